// MPI's requests. The list here is what holds their buffers, from the call that starts one until MPI completes it.
import { addon } from './addon.ts';
import { isDetached, lengthOf } from './arrays.ts';
import { callCollective } from './collective.ts';
import {
  type Arrival,
  type Description,
  type OtherCall,
  type Region,
  regionsOf,
  type Transfer,
} from './descriptions.ts';
import { freedError } from './errors.ts';
import { checkFrame, frame, unboxed } from './frame.ts';
import * as L from './layout.ts';
import { closures, pin } from './pin.ts';
import { callReceive, callSend } from './transfer.ts';

/** The owner of an MPI request. */
export interface Pending {
  readonly what: Description;
  /** These three are kept by this file. */
  slot: number;
  active: boolean;
  persistent: boolean;
  /** `code` is 0, CANCELLED or an MPI error code. */
  completed(code: number, arrival: Arrival): void;
}

const bySlot: (Pending | undefined)[] = [];
export const requests = { active: 0 };

export function activeRequests(): Pending[] {
  return bySlot.filter((pending): pending is Pending => pending?.active === true);
}

function setActive(pending: Pending, active: boolean): void {
  const { what } = pending;
  const change = active ? 1 : -1;
  pending.active = active;
  requests.active += change;
  if (what.family === 'collective' && what.op?.closure !== undefined) closures.pending += change;
}

/**
 * MPI mostly completes a send of up to `bytes` as it starts it, and then there is nothing to keep track of. Testing one
 * that is not complete runs MPI's progress engine, which may give the core away, so after a miss some go `untested`.
 */
export const eager = { bytes: 4000, untested: 0 };
const UNTESTED_AFTER_MISS = 64;

/** Gives whether it is complete already. */
function postSend(what: Transfer, form: number): boolean {
  const { count, type } = what.region;
  const small = form === L.NONBLOCKING && what.kind === L.SEND_STANDARD && count * type.size <= eager.bytes;
  const tested = small && (eager.untested === 0 || --eager.untested === 0);
  callSend(what, form, tested ? L.TEST_AT_ONCE : 0);
  if (frame[L.HANDLE] === L.NO_HANDLE) return true;
  if (tested) eager.untested = UNTESTED_AFTER_MISS;
  return false;
}

function postOther(what: OtherCall, body: () => void): void {
  for (const region of what.regions ?? []) pin(what.call, region.array);
  body();
  checkFrame(what);
}

/**
 * Makes the request for `pending.what`, in the form NONBLOCKING, PERSISTENT or BRIEF. A call that is neither a transfer
 * nor a collective brings its own `body`, which calls the addon. A send that is complete at once never becomes active.
 */
export function post(pending: Pending, form: number, body?: () => void): void {
  const { what } = pending;
  if (what.family === 'transfer') {
    if (what.kind >= L.RECEIVE) callReceive(what, form);
    else if (postSend(what, form)) return;
  } else if (what.family === 'collective') callCollective(what, form);
  else postOther(what as OtherCall, body!);
  pending.slot = frame[L.HANDLE];
  bySlot[pending.slot] = pending;
  if (form === L.PERSISTENT) pending.persistent = true;
  else setActive(pending, true);
}

// MPI keeps the address between rounds, and a window's memory is detached when the window is freed.
function isGone({ array, count }: Region): boolean {
  return count > 0 && lengthOf(array) === 0 && isDetached(array);
}

/** Starts a round of the persistent request that `made` was posted for. `pending` owns that round. */
export function start(pending: Pending, made: Pending): void {
  const { what } = made;
  if (what.family === 'transfer' ? isGone(what.region) : regionsOf(what).some(isGone))
    throw freedError('start', `the memory that holds the buffer of this ${what.call}`);
  frame[L.HANDLE] = made.slot;
  addon.start();
  checkFrame(pending.what);
  pending.slot = made.slot;
  pending.persistent = true;
  bySlot[pending.slot] = pending;
  setActive(pending, true);
}

/** Asks MPI to cancel a receive. Anything else is left as it is. */
export function cancel(pending: Pending): void {
  frame[L.HANDLE] = pending.slot;
  addon.cancel();
  checkFrame(pending.what);
}

/** Frees a persistent request that is not active. */
export function freeRequest(made: Pending): void {
  frame[L.HANDLE] = made.slot;
  addon.freeRequest();
  checkFrame(made.what);
  bySlot[made.slot] = undefined;
}

let spareList: Float64Array | undefined;

/**
 * Waits for or tests distinct active requests, as `kind` says: WAIT_ALL, WAIT_SOME or TEST_SOME. Reports each that
 * finished, and gives their number.
 */
export function complete(
  kind: number,
  pendings: readonly Pending[],
  report: (pending: Pending, code: number, arrival: Arrival) => void,
): number {
  const count = pendings.length;
  const needed = count * L.OUTCOME_LENGTH;
  // The list is taken, because a report may complete other requests.
  const list = spareList !== undefined && spareList.length >= needed ? spareList : new Float64Array(2 * needed + 64);
  spareList = undefined;
  for (let i = 0; i < count; i++) list[i] = pendings[i].slot;
  frame[L.KIND] = kind;
  frame[L.LENGTH] = count;
  addon.complete(list);
  checkFrame(pendings[0].what);

  const done = frame[L.LENGTH];
  // The addon has given up all of these slots, so take them all before a report can reuse one.
  const finished = new Array<Pending>(done);
  for (let i = 0; i < done; i++) {
    const slot = list[i * L.OUTCOME_LENGTH + L.OUTCOME_SLOT] | 0;
    const pending = (finished[i] = bySlot[slot]!);
    setActive(pending, false);
    if (!pending.persistent) bySlot[slot] = undefined;
  }
  for (let i = 0, at = 0; i < done; i++, at += L.OUTCOME_LENGTH) {
    report(finished[i], list[at + L.OUTCOME_CODE] | 0, {
      source: list[at + L.OUTCOME_SOURCE] | 0,
      tag: list[at + L.OUTCOME_TAG] | 0,
      bytes: unboxed(list[at + L.OUTCOME_BYTES]),
    });
  }
  spareList = list;
  return done;
}
