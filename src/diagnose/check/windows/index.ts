// Takes each call on a window through the checks that concern it.
import type { Description, OtherCall } from '../../../native/descriptions.ts';
import type { Access, Synchronization } from '../../../native/window.ts';
import { closeEverything, flushAll, unlockEverything } from '../../../window/epochs.ts';
import type { WindowState } from '../../../window/state.ts';
import { gather } from '../blocking-calls.ts';
import { isAccess } from '../buffers.ts';
import { hearsay, retireTurns, seriesOf } from '../collectives.ts';
import type { Context } from '../contexts.ts';
import { prepare } from '../operations.ts';
import type { Call } from '../sites.ts';
import { comparing } from '../threads.ts';
import { complete, isPassive, makeAccess, sharedWindows, targetOf } from './accesses.ts';
import { promiseNoPut } from './conflicts.ts';
import { awaitCompletes, awaitPosts, completed, exposed, forget, posted } from './exposure.ts';
import { atFence, intrude } from './fences.ts';
import { acquire, release } from './locks.ts';
import { hasFlag, Watched } from './watched.ts';

/** By handle. */
const windows = new Map<number, Watched>();

export function openWindow(state: WindowState): void {
  windows.set(state.handle, new Watched(state));
  if (state.flavor === 'shared') sharedWindows.count++;
}

/** Native code now has the window too, and may complete the accesses so far. None may be left to land in a copy. */
export function handOverWindow(state: WindowState): void {
  const window = windows.get(state.handle);
  if (window === undefined) return;
  if (isPassive(state) && window.loans.length > 0) flushAll('toHandle', state, false);
  for (const { loan, again } of window.loans.filter(({ loan }) => loan.open)) {
    loan.recall();
    loan.close(true);
    again?.();
  }
  window.touches.clear();
  window.intruder = undefined;
}

/** Gives up what another rank may need before it can finalize. */
export function leaveWindows(): void {
  for (const { state } of windows.values()) (state.owesFence ? closeEverything : unlockEverything)('finalize', state);
}

/** The window that a call is made on, if any. */
export function windowOf(what: Description): Watched | undefined {
  return windows.get((what as Partial<Access>).window!);
}

/** One synchronization. `context` is undefined while ranks are not compared, and `run` makes the call. */
type Step = <T>(
  window: Watched,
  what: Synchronization,
  context: Context | undefined,
  call: () => Call,
  run: () => T,
) => T;

const unitOf = (window: Watched): number => targetOf(window, window.state.comm.rank).unit;

const fence: Step = (window, what, context, call, run) => {
  const epochOf = (): string => `${context?.id} fence ${window.fences}`;
  const accessed = window.state.epoch === 'fence';
  return complete(window, { remote: true, epochOf }, () => {
    const meeting = gather({ ...what, comm: window.comm }, accessed);
    atFence(window, what, call(), accessed || meeting?.tally.accessed === true);
    if (context && hasFlag(what, 'noPut')) promiseNoPut(epochOf(), unitOf(window), call());
    return run();
  });
};

/** The collective since which this rank has locked its own memory, where it can see what others have done. */
let lockedSelfSince: string | undefined;

const lock: Step = (window, what, context, call, run) => {
  const { rank, size } = window.state.comm;
  const targets = what.peer === undefined ? Array.from({ length: size }, (_, i) => i) : [what.peer];
  const shared = what.peer === undefined || hasFlag(what, 'shared');
  intrude(window, call());
  if (context && !hasFlag(what, 'noCheck')) acquire(context, targets, shared, call());
  if (!shared || (targets.includes(rank) && lockedSelfSince === hearsay.since)) hearsay.since = undefined;
  if (targets.includes(rank)) lockedSelfSince = hearsay.since;
  for (const target of targets) window.locks.set(target, shared);
  try {
    return run();
  } catch (error) {
    unlocked(window, what.peer);
    throw error;
  }
};

function unlocked({ context, locks }: Watched, peer: number | undefined): void {
  for (const target of peer === undefined ? [...locks.keys()] : [peer]) {
    if (context !== undefined) release(context, target);
    locks.delete(target);
  }
}

const STEPS: Record<Synchronization['step'], Step> = {
  fence,
  lock,
  unlock(window, { peer }, _context, _call, run) {
    const result = complete(window, { target: peer, remote: true }, run);
    unlocked(window, peer);
    return result;
  },
  flush: (window, { peer }, _context, _call, run) => complete(window, { target: peer, remote: true }, run),
  flushLocal: (window, { peer }, _context, _call, run) => complete(window, { target: peer, remote: false }, run),
  sync(_window, _what, _context, _call, run) {
    hearsay.since = undefined;
    return run();
  },
  post(window, what, context, call, run) {
    intrude(window, call());
    const result = run();
    const epoch = context && posted(context, what.ranks!, hasFlag(what, 'noCheck'), call());
    if (epoch && hasFlag(what, 'noPut')) promiseNoPut(epoch, unitOf(window), call());
    return result;
  },
  start(window, what, context, call, run) {
    intrude(window, call());
    hearsay.since = undefined;
    window.exposures = context ? awaitPosts(context, what.ranks!, hasFlag(what, 'noCheck'), call()) : new Map();
    return run();
  },
  complete(window, _what, context, _call, run) {
    const result = complete(window, { remote: true, epochOf: (target) => window.exposures.get(target) }, run);
    if (context) completed(context, window.state.targets);
    return result;
  },
  wait(window, what, context, call, run) {
    if (context) awaitCompletes(context, window.state.origins!, call());
    return STEPS.test(window, what, context, call, run);
  },
  test(window, _what, _context, _call, run) {
    const result = run();
    if (result !== false && window.context) exposed.delete(window.context.id);
    hearsay.since = undefined;
    return result;
  },
  free(window, what, _context, _call, run) {
    gather({ ...what, comm: window.comm });
    windows.delete(what.window);
    if (window.state.flavor === 'shared') sharedWindows.count--;
    if (window.context) {
      forget(window.context);
      seriesOf(window.context).forEach(retireTurns);
    }
    return run();
  },
};

/** Makes a call on a window by `run`. */
export function callOnWindow<T>(window: Watched, what: OtherCall, run: () => T): T {
  const operation = prepare(what);
  if (isAccess(what)) return void makeAccess(window, what, operation.call, run) as T;
  if ('step' in what) {
    const context = comparing() ? window.context : undefined;
    return STEPS[(what as Synchronization).step](window, what as Synchronization, context, () => operation.call, run);
  }
  gather({ ...what, comm: window.comm });
  return run();
}
