// Opens and closes epochs, and refuses what MPI calls erroneous: libraries crash or hang on much of it. MPI-3.1 §11.5.
import { groupHandle, type Group, makeGroup } from '../comm/group.ts';
import { flag, integers } from '../data/arguments.ts';
import { checkedOptions, type OptionNames } from '../data/options.ts';
import { flushesFully, tellsOfEpoch } from '../faults/windows.ts';
import { kindOf } from '../native/arrays.ts';
import { rankName } from '../native/descriptions.ts';
import { rangeError } from '../native/errors.ts';
import { PROC_NULL } from '../native/layout.ts';
import { local, mpi } from '../native/mpi.ts';
import { EPOCH_FLAGS, onWindow, type Synchronization, testWindow, windows } from '../native/window.ts';
import { EPOCH, FENCE, LOCK, POST } from './options.ts';
import { epochError, targetOf, use, type WindowState } from './state.ts';

/** Promises that let MPI do less work. A false one makes the program erroneous. MPI-3.1 §11.5.5. */
export interface FenceOptions {
  /** This rank has not written to its own memory since the last synchronization. */
  noStore?: boolean;
  /** No rank will put or accumulate to this one before the next synchronization. */
  noPut?: boolean;
  /** The fence completes no access. All ranks must agree. */
  noPrecede?: boolean;
  /** The fence opens no epoch. All ranks must agree. */
  noSucceed?: boolean;
}

/** The options of `lockAll` and `start`. */
export interface EpochOptions {
  /** Promises that MPI need not wait: no lock conflicts, or the targets have already posted with this option. */
  noCheck?: boolean;
}

/** The options of `lock`. */
export interface LockOptions extends EpochOptions {
  /** Lets other ranks hold a shared lock at the same time. Default: exclusive. */
  shared?: boolean;
}

/** The options of `post`. With `noCheck`, the origins have not yet started, and will do so with that option. */
export interface PostOptions extends EpochOptions, Pick<FenceOptions, 'noStore' | 'noPut'> {}

/** Some ranks of a window, as a Group or by number. */
export type Ranks = Group | ArrayLike<number>;

type Flag = (typeof EPOCH_FLAGS)[number];
const bit = (name: Flag): number => 1 << EPOCH_FLAGS.indexOf(name);

function flagsOf(call: string, options: Partial<Record<Flag, boolean>> | undefined, names: OptionNames): number {
  if (options === undefined) return 0;
  const given = checkedOptions(call, options, names);
  return (names.keys as Flag[]).reduce(
    (flags, name) => (flag(call, name, given[name], false) ? flags | bit(name) : flags),
    0,
  );
}

function described(
  call: string,
  { label, handle }: WindowState,
  step: Synchronization['step'],
  peer?: number,
  flags = 0,
  ranks?: ReadonlySet<number>,
): Synchronization {
  return { family: 'other', call, detail: label, peer, window: handle, step, flags, ranks };
}

/** @internal What must be closed before a new kind of access epoch, in words. */
export function openAccess({ epoch, targets }: WindowState): string | undefined {
  if (epoch === 'fence') return 'accesses since the last fence are not complete; call fence() on every rank first';
  if (epoch === 'start') return 'start() has opened an epoch; call complete() first';
  if (epoch === 'lockAll') return 'all ranks are locked; call unlockAll() first';
  return epoch === 'lock' ? `${rankName([...targets][0])} is locked; call unlock() first` : undefined;
}

/** @internal */
export const EXPOSED = 'post() has opened an epoch; call wait() first';

/** @internal */
export function refuse(call: string, problem: string | undefined | false): void {
  if (problem) throw epochError(call, problem);
}

/** @internal Whether a lock covers `target`, or without one, any rank. */
export function isLocked({ epoch, targets }: WindowState, target?: number): boolean {
  return epoch === 'lockAll' || (epoch === 'lock' && (target === undefined || targets.has(target)));
}

/** Libraries differ on a lock on PROC_NULL, so MPI is not told of one, and knows of no epoch if that is the only lock. */
function locksNobody({ epoch, targets }: WindowState): boolean {
  return epoch === 'lock' && targets.size === 1 && targets.has(PROC_NULL);
}

/** @internal Throws unless an epoch lets this rank reach `target`. A `passive` call needs a lock. */
export function admitAccess(call: string, window: WindowState, target: number, passive: boolean): void {
  const { epoch } = window;
  if (epoch === 'lockAll') return;
  const named = target === PROC_NULL || window.targets.has(target);
  if (epoch === 'lock' && named) return;
  if (!passive && (epoch === 'start' ? named : epoch === 'fence' || epoch === 'fenced')) return;
  const rank = target === PROC_NULL ? 'any rank' : `rank ${target}`;
  if (passive) throw epochError(call, `this needs a lock on ${rank}; call it inside withLock() or withLockAll()`);
  const cure = 'call it inside withFence(), withLock(), withLockAll() or withAccess()';
  throw epochError(call, `no epoch gives access to ${rank}; ${cure}`);
}

/** @internal */
export function fence(call: string, window: WindowState, options?: FenceOptions): void {
  const flags = flagsOf(call, options, FENCE);
  use(call, window);
  refuse(call, window.epoch !== 'fence' && openAccess(window));
  refuse(call, window.origins !== undefined && EXPOSED);
  refuse(
    call,
    window.epoch === 'fence' &&
      (flags & bit('noPrecede')) !== 0 &&
      '"noPrecede" is set, but this rank has made accesses since the last fence',
  );
  fenceNow(call, window, flags);
}

function fenceNow(call: string, window: WindowState, flags = 0): void {
  const what: Synchronization = { ...window.collective(call), step: 'fence', flags };
  mpi.other(what, () => onWindow(window.handle, 0, flags).windowFence());
  window.held.release();
  window.epoch = flags !== 0 && flags & bit('noSucceed') ? 'none' : 'fenced';
}

/** @internal Gives the rank. */
export function lock(call: string, window: WindowState, given: unknown, options: LockOptions | undefined): number {
  const flags = flagsOf(call, options, LOCK);
  use(call, window);
  const target = targetOf(call, window, given);
  if (window.epoch !== 'lock') refuse(call, openAccess(window));
  else if (target !== PROC_NULL && window.targets.has(target))
    refuse(call, `rank ${target} is already locked; call unlock() first`);
  refuse(call, target === window.comm.rank && window.origins !== undefined && EXPOSED);
  if (target !== PROC_NULL)
    mpi.other(described(call, window, 'lock', target, flags), () =>
      onWindow(window.handle, target, flags).windowLock(),
    );
  window.epoch = 'lock';
  window.targets.add(target);
  if (target === PROC_NULL) window.nullLocks++;
  return target;
}

/** @internal */
export function unlock(call: string, window: WindowState, target: number): void {
  if (window.epoch === 'lockAll') refuse(call, 'lockAll() took this lock; call unlockAll()');
  if (!isLocked(window, target)) refuse(call, `${rankName(target)} is not locked`);
  if (target !== PROC_NULL)
    mpi.other(described(call, window, 'unlock', target), () => onWindow(window.handle, target).windowUnlock());
  if (target !== PROC_NULL || --window.nullLocks === 0) window.targets.delete(target);
  if (window.targets.size === 0) window.epoch = 'none';
  window.held.release(window.epoch === 'none' ? undefined : target);
}

/** @internal */
export function lockAll(call: string, window: WindowState, options: EpochOptions | undefined): void {
  const flags = flagsOf(call, options, EPOCH);
  use(call, window);
  refuse(call, openAccess(window) ?? (window.origins !== undefined && EXPOSED));
  mpi.other(described(call, window, 'lock', undefined, flags), () => onWindow(window.handle, 0, flags).windowLockAll());
  window.epoch = 'lockAll';
}

/** @internal */
export function unlockAll(call: string, window: WindowState): void {
  refuse(call, window.epoch !== 'lockAll' && 'lockAll() has not been called');
  mpi.other(described(call, window, 'unlock'), () => onWindow(window.handle).windowUnlockAll());
  window.epoch = 'none';
  window.held.release();
}

/** @internal Completes the accesses to `target`: there too if `remote`, else only as far as the origin's buffers. */
export function flush(call: string, window: WindowState, target: number, remote: boolean): void {
  admitAccess(call, window, target, true);
  if (target === PROC_NULL) return;
  mpi.other(described(call, window, remote ? 'flush' : 'flushLocal', target), () =>
    flushesFully(remote)
      ? onWindow(window.handle, target).windowFlush()
      : onWindow(window.handle, target).windowFlushLocal(),
  );
  window.held.release(target);
}

/** @internal */
export function flushAll(call: string, window: WindowState, remote: boolean): void {
  admitAccess(call, window, PROC_NULL, true);
  if (locksNobody(window)) return;
  mpi.other(described(call, window, remote ? 'flush' : 'flushLocal'), () =>
    flushesFully(remote) ? onWindow(window.handle).windowFlushAll() : onWindow(window.handle).windowFlushLocalAll(),
  );
  window.held.release();
}

/** @internal */
export function sync(window: WindowState): void {
  admitAccess('sync', window, PROC_NULL, true);
  if (locksNobody(window)) return;
  mpi.other(described('sync', window, 'sync'), () => onWindow(window.handle).windowSync());
}

/** @internal */
export function groupOf(call: string, window: WindowState): Group {
  use(call, window);
  return makeGroup(call, () => windows.windowGroup(window.handle));
}

function ranksOf(call: string, name: string, window: WindowState, given: unknown): Set<number> {
  if (Array.isArray(given) || kindOf(given) !== undefined) {
    return new Set(integers(call, name, given, 0, window.comm.size - 1));
  }
  const from = groupHandle(call, name, given);
  const all = groupOf(call, window);
  const to = groupHandle(call, name, all);
  const members = Array.from({ length: local(call, (addon) => addon.groupDescribe(from))[1] }, (_, rank) => rank);
  const ranks = local(call, (addon) => addon.groupTranslate(from, members, to));
  all.free();
  const stranger = ranks.findIndex((rank) => rank < 0);
  if (stranger >= 0) throw rangeError(call, `rank ${stranger} of "${name}" is not in the window's communicator`);
  return new Set(ranks);
}

/** @internal */
export function post(call: string, window: WindowState, given: Ranks, options: PostOptions | undefined): void {
  const flags = flagsOf(call, options, POST);
  const origins = ranksOf(call, 'origins', window, given);
  use(call, window);
  refuse(call, window.origins !== undefined && EXPOSED);
  refuse(call, (window.epoch === 'fence' || isLocked(window, window.comm.rank)) && openAccess(window));
  mpi.other(described(call, window, 'post', undefined, flags, origins), () =>
    windows.windowPost(window.handle, [...origins], flags),
  );
  if (window.epoch === 'fenced') window.epoch = 'none';
  window.origins = origins;
  window.awaitsSelf = origins.has(window.comm.rank);
  window.postedUnchecked = (flags & bit('noCheck')) !== 0;
}

/** @internal */
export function start(call: string, window: WindowState, given: Ranks, options: EpochOptions | undefined): void {
  const flags = flagsOf(call, options, EPOCH);
  const targets = ranksOf(call, 'targets', window, given);
  use(call, window);
  refuse(call, openAccess(window));
  if (targets.has(window.comm.rank) && !window.awaitsSelf) {
    refuse(call, '"targets" has this rank, so it would wait for ever; call post() with this rank first');
  }
  if (targets.has(window.comm.rank) && window.postedUnchecked !== ((flags & bit('noCheck')) !== 0)) {
    refuse(call, '"noCheck" must be set in both post() and start(), or in neither');
  }
  if (tellsOfEpoch(targets))
    mpi.other(described(call, window, 'start', undefined, flags, targets), () =>
      windows.windowStart(window.handle, [...targets], flags),
    );
  window.epoch = 'start';
  for (const target of targets) window.targets.add(target);
}

/** @internal */
export function complete(call: string, window: WindowState): void {
  refuse(call, window.epoch !== 'start' && 'start() has not been called');
  if (tellsOfEpoch(window.targets))
    mpi.other(described(call, window, 'complete'), () => onWindow(window.handle).windowComplete());
  if (window.targets.has(window.comm.rank)) window.awaitsSelf = false;
  window.epoch = 'none';
  window.targets.clear();
  window.held.release();
}

/** @internal */
export function wait(call: string, window: WindowState): void {
  refuse(call, window.origins === undefined && 'post() has not been called');
  refuse(
    call,
    window.awaitsSelf &&
      'post() named this rank, so it would wait for ever; call start() with this rank, then complete()',
  );
  mpi.other(described(call, window, 'wait'), () => onWindow(window.handle).windowWait());
  window.origins = undefined;
}

/** @internal */
export function test(window: WindowState): boolean {
  refuse('test', window.origins === undefined && 'post() has not been called');
  const done = mpi.other(described('test', window, 'test'), () => testWindow(window.handle));
  if (done) window.origins = undefined;
  return done;
}

/** @internal Gives up every lock that this rank holds. */
export function unlockEverything(call: string, window: WindowState): void {
  if (window.epoch === 'lockAll') unlockAll(call, window);
  else if (window.epoch === 'lock')
    for (const target of window.targets) while (window.targets.has(target)) unlock(call, window, target);
}

/** @internal Closes every epoch but one from a plain fence(), which only the program can match on the other ranks. */
export function closeEverything(call: string, window: WindowState): void {
  unlockEverything(call, window);
  if (window.epoch === 'start') complete(call, window);
  if (window.origins !== undefined) wait(call, window);
  if (!window.owesFence) return;
  window.owesFence = false;
  fenceNow(call, window);
  window.epoch = 'none';
}
