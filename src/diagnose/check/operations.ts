// What the checks keep for each request, from its start until it completes.
import { job } from '../../native/abort.ts';
import {
  type Arrival,
  type Collective,
  type Description,
  isReceive,
  type Transfer,
} from '../../native/descriptions.ts';
import * as L from '../../native/layout.ts';
import type { Pending } from '../../native/pending.ts';
import { exactSite } from '../../native/site.ts';
import type { Sent } from './buffering.ts';
import { type Area, areaRead, areaWritten, checksumOf, overlapsItself, Reservations, Span } from './buffers.ts';
import { poll } from './channel.ts';
import { join, type Meeting } from './collectives.ts';
import { contextOf } from './contexts.ts';
import { stir } from './deadlock.ts';
import { claim, type Claim, matched, noteSend, receiveHeld, withdraw } from './messages.ts';
import { type Call, callOf } from './sites.ts';
import { checking, comparing, stopEverywhere } from './threads.ts';
import { entry, fail } from './verdict.ts';

export class Operation {
  readonly what: Description;
  #call: Call | undefined;
  sent: Sent | undefined = undefined;
  claim: Claim | undefined = undefined;
  meeting: Meeting | undefined = undefined;
  /** Which round of a persistent collective it is. */
  round: number | undefined = undefined;
  read: { area: Area; checksum: number | undefined } | undefined = undefined;
  written: Span | undefined = undefined;
  /** For a request that is kept from completing for a moment: for how long so far. */
  hold: { time: number; looks: number; lastLook: number; timesIdle: number } | undefined = undefined;
  /** A send that is held, if it is awaited, to see whether the program has anything else to do. */
  onTrial = false;

  constructor(what: Description) {
    this.what = what;
  }

  /** The first use must be inside the program's call. */
  get call(): Call {
    return (this.#call ??= callOf(this.what));
  }
}

/** The requests that are active. */
export const operations = new Map<Pending, Operation>();
const reservations = new Reservations<Operation>();

/** From this many bytes, a request moves only as fast as its rank polls, so waits do not nap while there is one. */
const BULK = 16384;
export const bulk = { active: 0 };

function isBulky(what: Description): boolean {
  if (what.family === 'other' || what.family === 'probe') return true;
  const regions = what.family === 'transfer' ? [what.region] : [what.send, what.recv];
  return regions.some(({ count, type }) => count * type.size >= BULK);
}

/** A rank that never has to wait must still take its mail now and then. */
const CALLS_PER_POLL = 16;
let calls = 0;

/** Refuses a call that would write where a pending request does. */
export function checkRoom(operation: Operation, what: Transfer | Collective): void {
  const area = reservations.empty ? undefined : areaWritten(what);
  const earlier = area && reservations.clash(new Span(area));
  if (earlier === undefined) return;
  fail('pending receives that overlap', [
    ...entry(`rank ${job.rank}, still pending`, earlier.call),
    ...entry(`rank ${job.rank}, into the same memory`, operation.call),
    'Give each receive memory of its own, or complete the first before the second starts.',
  ]);
}

/** Joins the meeting of a collective call, if it is one and its communicator is checked. */
export function meet(operation: Operation, form: number): Meeting | undefined {
  const { what } = operation;
  if (what.family === 'transfer' || what.family === 'probe' || what.comm === undefined) return undefined;
  const context = comparing() ? contextOf(what.comm) : undefined;
  if (context === undefined) return undefined;
  // The addon is about to refuse buffers that overlap, so that call never reaches another rank.
  if (what.family === 'collective' && (what.kind === L.REDUCE_LOCAL || overlapsItself(what))) return undefined;
  return (operation.meeting = join(context, what, form, operation.call));
}

/** Comes before MPI starts a request. */
export function prepare(what: Description): Operation {
  const operation = new Operation(what);
  stir();
  if (++calls % CALLS_PER_POLL === 0) poll();
  if (what.family === 'transfer' || what.family === 'collective') checkRoom(operation, what);
  // A receiver waits for the note, so the slow part of that is done before the message leaves.
  if (what.family !== 'transfer' || what.kind !== L.RECEIVE_MATCHED) void operation.call;
  return operation;
}

/** Comes after MPI has started a request. With `lasting`, the program runs before it completes. */
export function begin(pending: Pending, operation: Operation, lasting: boolean): void {
  const { what } = operation;
  operations.set(pending, operation);
  if (isBulky(what)) bulk.active++;
  if (what.family === 'transfer' && comparing()) {
    if (what.kind === L.RECEIVE_MATCHED) receiveHeld(what, () => operation.call);
    else if (isReceive(what)) operation.claim = claim(what, operation.call);
    else operation.sent = noteSend(what, operation.call);
  }
  if (!lasting || (what.family !== 'transfer' && what.family !== 'collective')) return;
  void operation.call;
  const [read, written] = [areaRead(what), areaWritten(what)];
  if (read !== undefined) operation.read = { area: read, checksum: checksumOf(read) };
  if (written !== undefined) reservations.add((operation.written = new Span(written)), operation);
}

/** The request will write no more. */
export function release(operation: Operation): void {
  if (operation.written !== undefined) reservations.remove(operation.written);
  operation.written = undefined;
}

function checkUnchanged({ read, call }: Operation): void {
  const checksum = read && checksumOf(read.area);
  if (checksum === undefined || checksum === read!.checksum) return;
  const site = exactSite();
  fail('a send buffer that was changed before its request completed', [
    ...entry(`rank ${job.rank}`, call),
    `The change came after that call, and before the request completed${site && ` ${site}`}.`,
    'Wait for the request before writing to its buffer, or send a copy.',
  ]);
}

/** Comes when MPI has completed a request, before the program sees its result. */
export function end(pending: Pending, code: number, arrival: Arrival): void {
  const operation = operations.get(pending);
  stir();
  if (operation === undefined) return;
  operations.delete(pending);
  if (isBulky(operation.what)) bulk.active--;
  release(operation);
  if (operation.read !== undefined) checkUnchanged(operation);
  if (!checking.between) return;
  // Ranks that disagree may have given this one a wrong result, and the news may be waiting.
  if (operation.meeting?.agreed === false) poll();
  if (operation.claim === undefined) return;
  if (code === L.CANCELLED) withdraw(operation.claim);
  else if (arrival.source >= 0 && arrival.tag >= 0) matched(operation.claim, arrival);
  else stopEverywhere('had a receive that failed without saying which message it took');
}
