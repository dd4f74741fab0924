// Follows each access to a window from its call until it completes: at its origin, and at its target. MPI-3.1 §11.3.
import { bufferOf } from '../../../native/arrays.ts';
import type { Access } from '../../../native/window.ts';
import type { WindowState } from '../../../window/state.ts';
import { areaWritten } from '../buffers.ts';
import { hearsay } from '../collectives.ts';
import { type Lending, Loan } from '../loans.ts';
import { rankAt } from '../ranks.ts';
import { sharesCommunicator, sharesWindow } from '../shared.ts';
import type { Call } from '../sites.ts';
import { checking } from '../threads.ts';
import { compare, submit, type Target, type Touch, TOUCHES_KEPT, touchOf } from './conflicts.ts';
import type { Watched } from './watched.ts';

/** The buffers of further accesses in an epoch are not checked. */
const LOANS_KEPT = 4096;

/** Shared memory carries word between ranks unseen. */
export const sharedWindows = { count: 0 };

export function targetOf({ context, state }: Watched, target: number): Target {
  const rank = context === undefined ? target : rankAt(context.peers, target);
  return { rank, unit: state.flavor === 'dynamic' ? 0 : state.type.size };
}

export const isPassive = ({ epoch }: WindowState): boolean => epoch === 'lock' || epoch === 'lockAll';

// Once a fence has returned on another rank, that one may read what a get has brought, so it must be in place by then.
function lendingFor({ state }: Watched, what: Access): Lending {
  const area = areaWritten(what);
  // See handOverWindow, which can make a get again, but nothing that also writes.
  if (area === undefined || (what.kind !== 'get' && !isPassive(state))) return 'direct';
  const buffer = bufferOf(area.region.array);
  const exposed = [...state.arrays.values(), ...(state.attachments?.own.keys() ?? [])];
  return exposed.some((array) => bufferOf(array) === buffer) ? 'direct' : 'copy';
}

function eraOf({ locks }: Watched, target: number): string | undefined {
  const seesAll = sharedWindows.count === 0 && !sharesCommunicator();
  return locks.get(target) === true && seesAll ? hearsay.since : undefined;
}

/** `start` makes the call. Gives what to do when its request, if it has one, completes. */
export function makeAccess(window: Watched, what: Access, call: Call, start: () => void): () => void {
  if (sharesWindow(window.state)) {
    start();
    return () => {};
  }
  const target = what.peer;
  const lending = lendingFor(window, what);
  const loan = window.loans.length < LOANS_KEPT ? new Loan(what, call, lending, start) : void start();
  if (loan !== undefined) window.loans.push({ target, loan, again: lending === 'copy' ? start : undefined });
  const touches = window.touches.get(target) ?? [];
  window.touches.set(target, touches);
  const touch = touches.length < TOUCHES_KEPT ? touchOf(what, window.state, call, eraOf(window, target)) : undefined;
  if (touch !== undefined) touches.push(touch);
  return () => {
    loan?.close();
    if (window.loans.at(-1)?.loan === loan) window.loans.pop();
    if (touch?.fetches) settleTouches(window, target, (other) => other === touch);
  };
}

/** Compares the accesses to a target, and passes on those that `isOver` picks. */
function settleTouches(window: Watched, target: number, isOver: (touch: Touch) => boolean, epoch?: string): void {
  const touches = window.touches.get(target) ?? [];
  const over = touches.filter(isOver);
  if (over.length === 0) return;
  const { rank, unit } = targetOf(window, target);
  compare(touches, { rank, unit });
  if (over.length === touches.length) window.touches.delete(target);
  else
    window.touches.set(
      target,
      touches.filter((touch) => !isOver(touch)),
    );
  if (over.some(({ fetches }) => fetches)) hearsay.since = undefined;
  if (window.context === undefined || !checking.between) return;
  if (epoch !== undefined) return submit(rank, { epoch, unit, touches: over });
  for (const era of new Set(over.map((touch) => touch.era))) {
    if (era === undefined) continue;
    submit(rank, { epoch: `${window.context.id} after ${era}`, unit, touches: over.filter((t) => t.era === era) });
  }
}

/** How far a synchronization completes the accesses to a target, or to all. `epochOf` names an active-target epoch. */
export interface Completion {
  readonly target?: number | undefined;
  readonly remote: boolean;
  readonly epochOf?: (target: number) => string | undefined;
}

/** `synchronize` makes the call that completes the accesses. */
export function complete<T>(window: Watched, { target, remote, epochOf }: Completion, synchronize: () => T): T {
  const due = window.loans.filter((lent) => target === undefined || lent.target === target);
  // Afterwards, another rank may rightly have written to a buffer that lies in the window.
  for (const { loan } of due) loan.verify();
  for (const rank of target === undefined ? [...window.touches.keys()] : [target]) {
    settleTouches(window, rank, ({ fetches }) => remote || fetches, epochOf?.(rank));
  }
  const result = synchronize();
  for (const { loan } of due) loan.close();
  window.loans = window.loans.filter(({ loan }) => loan.open);
  return result;
}
