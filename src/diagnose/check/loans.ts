// The memory that MPI borrows while the program runs on: that of a request, or of an access to a window. The program
// must leave it alone. MPI-3.1 §3.7.2, §5.12 and §11.3.
import { job } from '../../native/abort.ts';
import type { Description } from '../../native/descriptions.ts';
import { exactSite } from '../../native/site.ts';
import { type Area, areaRead, areaWritten, checksumOf, overlapsItself, Reservations, Span } from './buffers.ts';
import { Shadow } from './shadow.ts';
import type { Call } from './sites.ts';
import { entry, fail } from './verdict.ts';

const reservations = new Reservations<Call>();
/** MPI keeps the address that a persistent request was made with. */
const lasting = new WeakMap<Description, Shadow>();

/** Refuses a call that would touch what a pending one will write. */
export function checkRoom(what: Description, call: () => Call): void {
  if (reservations.empty) return;
  const clash = (area: Area | undefined): Call | undefined => area && reservations.clash(new Span(area));
  const overwritten = clash(areaWritten(what));
  const earlier = overwritten ?? clash(areaRead(what));
  if (earlier === undefined) return;
  fail(overwritten ? 'pending receives that overlap' : 'a buffer that was sent before its data had arrived', [
    ...entry(`rank ${job.rank}, still pending`, earlier),
    ...entry(`rank ${job.rank}, ${overwritten ? 'into' : 'from'} the same memory`, call()),
    `${overwritten ? 'Give each receive memory of its own, or c' : 'C'}omplete the first before the second starts.`,
  ]);
}

function shadowFor(what: Description): Shadow | undefined {
  // The program cannot see a new result early, and may transfer it afterwards, which standing in would prevent. With a
  // copy in its place, the addon would not refuse a buffer that overlaps the other.
  if (what.family === 'collective' && (what.allocated || overlapsItself(what))) return undefined;
  const area = areaWritten(what);
  return area && Shadow.of(area);
}

/** Runs `make`, which makes the persistent request for `what`. */
export function makePersistent(what: Description, make: () => void): void {
  const shadow = lasting.get(what) ?? shadowFor(what);
  if (shadow === undefined) return make();
  lasting.set(what, shadow);
  shadow.standIn(what, make);
}

/** How MPI is given the memory that it writes: as a new copy, as that of a persistent request, or as it is. */
export type Lending = 'copy' | 'persistent' | 'direct';

export class Loan {
  readonly #call: Call;
  readonly #isAccess: boolean;
  readonly #shadow: Shadow | undefined;
  /** What must not change. */
  #sealed: { area: Area; checksum: number | undefined; written: boolean }[] = [];
  #reserved: Span | undefined;
  #open = true;

  /** `start` makes the call. */
  constructor(what: Description, call: Call, lending: Lending, start: () => void) {
    this.#call = call;
    this.#isAccess = what.family === 'other';
    const shadow = lending === 'persistent' ? lasting.get(what) : lending === 'copy' ? shadowFor(what) : undefined;
    this.#shadow = shadow;
    shadow?.load();
    if (shadow !== undefined && lending === 'copy') shadow.standIn(what, start);
    else start();
    shadow?.mark();
    const [read, written] = [areaRead(what), areaWritten(what)];
    if (read) this.#sealed.push({ area: read, checksum: checksumOf(read), written: false });
    if (written && shadow) this.#sealed.push({ area: written, checksum: checksumOf(written), written: true });
    if (written) reservations.add((this.#reserved = new Span(written)), call);
  }

  get open(): boolean {
    return this.#open;
  }

  /** Reports memory that the program has changed. Only the first call looks. */
  verify(): void {
    const changed = this.#sealed.splice(0).find(({ area, checksum }) => (checksumOf(area) ?? checksum) !== checksum);
    if (changed === undefined) return;
    const site = exactSite();
    const buffer = this.#isAccess ? 'buffer' : changed.written ? 'receive buffer' : 'send buffer';
    const owner = this.#isAccess ? 'access' : 'request';
    const cure = this.#isAccess ? 'End the epoch, or flush,' : 'Wait for the request';
    fail(`a ${buffer} that was changed before its ${owner} completed`, [
      ...entry(`rank ${job.rank}`, this.#call),
      `The change came after that call, and before the ${owner} completed${site && ` ${site}`}.`,
      `${cure} before writing to its buffer${changed.written ? '' : ', or send a copy'}.`,
    ]);
  }

  /** The program may take the memory back now, though MPI can need a moment to confirm a cancellation. */
  recall(): void {
    this.#sealed = [];
    if (this.#reserved === undefined) return;
    reservations.remove(this.#reserved);
    this.#reserved = undefined;
    this.#shadow?.deliver();
  }

  /** MPI has finished with the memory. Unless it was `cancelled`, it may have written there since a recall. */
  close(cancelled = false): void {
    if (!this.#open) return;
    this.#open = false;
    this.verify();
    if (this.#reserved !== undefined) this.recall();
    else if (!cancelled) this.#shadow?.deliver();
  }
}
