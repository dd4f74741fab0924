// The memory of dynamic windows. MPI names it by bare address, which an origin cannot check. Here the owner hands out
// a ticket instead, signed with a secret that the ranks agreed on, and detaching tells every rank. MPI-3.1 §11.2.4.
import { elementTypeOf } from '../data/predefined.ts';
import { regionOf } from '../data/region.ts';
import { kindOf, lengthOf, type TypedArray } from '../native/arrays.ts';
import { rangeError, typeError, wrongType } from '../native/errors.ts';
import { local, mpi } from '../native/mpi.ts';
import { pin } from '../native/pin.ts';
import { windows } from '../native/window.ts';
import { epochError, refuseInWorker, use, type WindowState } from './state.ts';

/**
 * Names an array that a rank has attached to a dynamic window. It is four integers, to be sent or stored like any
 * other data: the address, the length in elements, a serial number and a signature.
 */
export type Ticket = BigInt64Array;

/** @internal */
export interface Attachment {
  readonly address: number;
  readonly length: number;
  readonly serial: number;
}

const TICKET_LENGTH = 4;

/** @internal */
export class Attachments {
  readonly own = new Map<TypedArray, Attachment>();
  nextSerial = 1;
  /** What each rank said at the last detach: its next serial number, and which earlier ones are still attached. */
  reports: { next: number; attached: ReadonlySet<number> }[] = [];
  /** Undefined where tickets are taken on trust. */
  readonly secret: string | undefined;
  readonly #verified = new Map<bigint, Attachment & { rank: number }>();

  constructor(secret: string | undefined) {
    this.secret = secret;
  }

  sign(rank: number, { address, length, serial }: Attachment): bigint {
    if (this.secret === undefined) return 0n;
    const hmac = process.getBuiltinModule('node:crypto').createHmac('sha256', this.secret);
    return hmac.update(`${rank} ${address} ${length} ${serial}`).digest().readBigInt64LE();
  }

  isGenuine(rank: number, claim: Attachment, signature: bigint): boolean {
    const known = this.#verified.get(signature);
    const { address, length, serial } = claim;
    if (known?.rank === rank && known.address === address && known.length === length && known.serial === serial) {
      return true;
    }
    if (this.sign(rank, claim) !== signature) return false;
    if (this.#verified.size >= 4096) this.#verified.clear();
    this.#verified.set(signature, { rank, address, length, serial });
    return true;
  }
}

/** @internal The attachment that `ticket` names on rank `target`. */
export function redeem(call: string, attachments: Attachments, target: number, ticket: unknown): Attachment {
  if (kindOf(ticket) !== 'BigInt64Array' || lengthOf(ticket as Ticket) !== TICKET_LENGTH) {
    throw wrongType(call, 'at', `a ticket from attach(), which is a BigInt64Array of ${TICKET_LENGTH}`, ticket);
  }
  const words = ticket as Ticket;
  const claim = { address: Number(words[0]), length: Number(words[1]), serial: Number(words[2]) };
  if (attachments.secret === undefined) return claim;
  if (!attachments.isGenuine(target, claim, words[3])) {
    throw rangeError(
      call,
      `"at" is not a ticket that rank ${target} got from attach() on this window`,
      'ERR_MPI_TICKET',
    );
  }
  const report = attachments.reports[target];
  if (report !== undefined && claim.serial < report.next && !report.attached.has(claim.serial)) {
    throw rangeError(call, `"at" names an array that rank ${target} has detached`, 'ERR_MPI_TICKET');
  }
  return claim;
}

function attachmentsOf(call: string, window: WindowState): Attachments {
  use(call, window);
  if (window.attachments !== undefined) return window.attachments;
  throw typeError(call, 'this needs a window from Window.createDynamic()', 'ERR_INVALID_THIS');
}

/** @internal */
export function attach(window: WindowState, array: TypedArray): Ticket {
  const call = 'attach';
  const attachments = attachmentsOf(call, window);
  refuseInWorker(call);
  if (elementTypeOf(array) !== window.type) throw wrongType(call, 'array', `a ${window.storage.name}`, array);
  const length = regionOf(call, 'array', array).count;
  pin(call, array);
  // An empty array has no address, and nothing in it for MPI to know of.
  const address = length === 0 ? 0 : local(call, () => windows.addressOf(array));
  const { size } = window.type;
  for (const other of attachments.own.values()) {
    if (address < other.address + other.length * size && other.address < address + length * size) {
      throw rangeError(call, '"array" overlaps an array that is already attached', 'ERR_MPI_OVERLAP');
    }
  }
  if (length > 0) local(call, () => windows.windowAttach(window.handle, array));
  const attachment = { address, length, serial: attachments.nextSerial++ };
  attachments.own.set(array, attachment);
  const signature = attachments.sign(window.comm.rank, attachment);
  return BigInt64Array.of(BigInt(address), BigInt(length), BigInt(attachment.serial), signature);
}

/** @internal */
export function detach(window: WindowState, arrays: readonly TypedArray[]): void {
  const call = 'detach';
  const attachments = attachmentsOf(call, window);
  const { own } = attachments;
  const leaving = new Set(arrays);
  const stranger = arrays.findIndex((array) => !own.has(array));
  if (stranger >= 0) throw rangeError(call, `"arrays[${stranger}]" is not attached to this window`);
  if (attachments.secret !== undefined) {
    // Then no access is on its way, once every rank has come here.
    if (window.epoch !== 'none' && window.epoch !== 'fenced') {
      throw epochError(call, "this rank's access epoch is still open; close it first");
    }
    if (window.origins !== undefined) throw epochError(call, 'post() has opened an epoch; call wait() first');
    const staying = [...own].filter(([array]) => !leaving.has(array)).map(([, { serial }]) => serial);
    const lists = mpi.other(window.collective(call), () =>
      windows.windowExchange(window.handle, [attachments.nextSerial, ...staying]),
    );
    attachments.reports = lists.map(([next, ...attached]) => ({ next, attached: new Set(attached) }));
  }
  for (const array of leaving) {
    const { address, length } = own.get(array)!;
    if (length > 0) local(call, () => windows.windowDetach(window.handle, address));
    own.delete(array);
  }
}
