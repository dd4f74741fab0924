import { checkSurplus } from '../data/options.ts';
import { INTERNAL, refuseConstruction } from '../data/resource.ts';
import { wrongType } from '../native/errors.ts';
import * as epochs from './epochs.ts';
import type { FenceOptions, LockOptions, EpochOptions, PostOptions, Ranks } from './epochs.ts';
import { NO_WINDOW_OPTIONS } from './options.ts';
import * as scopes from './scopes.ts';
import { targetOf, use, type WindowState } from './state.ts';

/** @internal A window's state, freed or not. */
export let stateOf: (call: string, window: unknown) => WindowState;

/** @internal Begins a call that reads no options. */
export function live(call: string, window: unknown): WindowState {
  const state = stateOf(call, window);
  use(call, state);
  return state;
}

/** The calls of a Window that open and close epochs. MPI-3.1 §11.5. */
export class WindowEpochs {
  readonly #state: WindowState;

  /** @internal */
  constructor(key: typeof INTERNAL, state: WindowState) {
    refuseConstruction(key, 'Window', 'Window.allocate() or Window.create()');
    this.#state = state;
  }

  static {
    stateOf = (call, window) => {
      if (typeof window === 'object' && window !== null && #state in window) return window.#state;
      throw wrongType(call, 'this', 'a Window', window);
    };
  }

  /**
   * Runs `body` between two fences. Every rank calls it, and all accesses are complete everywhere when it returns.
   * Like the other scopes, it is asynchronous when the body returns a native Promise. If the body throws, the error
   * is rethrown at once, and the epoch closes at this rank's next MPI call or turn of the event loop.
   *
   * @example
   * win.withFence(() => win.put(edge, next, { offset: 0 }));
   */
  withFence<R>(body: () => R, ...surplus: []): R {
    checkSurplus('withFence', surplus.at(0), NO_WINDOW_OPTIONS);
    return scopes.withFence(stateOf('withFence', this), body);
  }

  /** Runs `body` with a lock on `target`, which takes no part. The accesses are complete when it returns. */
  withLock<R>(target: number, body: () => R, options?: LockOptions): R {
    return scopes.withLock(stateOf('withLock', this), target, body, options);
  }

  /** Like {@link withLock}, with a shared lock on every rank. It is not collective. */
  withLockAll<R>(body: () => R, options?: EpochOptions): R {
    return scopes.withLockAll(stateOf('withLockAll', this), body, options);
  }

  /** Runs `body` between {@link start} and {@link complete}. */
  withAccess<R>(targets: Ranks, body: () => R, options?: EpochOptions): R {
    return scopes.withAccess(stateOf('withAccess', this), targets, body, options);
  }

  /** Runs `body` between {@link post} and {@link wait}. */
  withExposure<R>(origins: Ranks, body: () => R, options?: PostOptions): R {
    return scopes.withExposure(stateOf('withExposure', this), origins, body, options);
  }

  /** Completes the accesses since the last fence, and opens an epoch for more. Every rank calls it. MPI-3.1 §11.5.1. */
  fence(options?: FenceOptions): void {
    epochs.fence('fence', stateOf('fence', this), options);
  }

  /** Opens an epoch on `target`. A rank can lock several targets at once. MPI-3.1 §11.5.3. */
  lock(target: number, options?: LockOptions): void {
    epochs.lock('lock', stateOf('lock', this), target, options);
  }

  /** Completes the accesses to `target`, here and there, and gives up the lock. */
  unlock(target: number): void {
    const window = live('unlock', this);
    epochs.unlock('unlock', window, targetOf('unlock', window, target));
  }

  /** Takes a shared lock on every rank. It is not collective. */
  lockAll(options?: EpochOptions): void {
    epochs.lockAll('lockAll', stateOf('lockAll', this), options);
  }

  /** Completes all accesses, and ends the epoch that {@link lockAll} opened. */
  unlockAll(): void {
    epochs.unlockAll('unlockAll', live('unlockAll', this));
  }

  /** Under a lock: completes the accesses to `target`, here and there. MPI-3.1 §11.5.4. */
  flush(target: number): void {
    const window = live('flush', this);
    epochs.flush('flush', window, targetOf('flush', window, target), true);
  }

  /** Under a lock: waits until the buffers of the accesses to `target` can be read and reused. */
  flushLocal(target: number): void {
    const window = live('flushLocal', this);
    epochs.flush('flushLocal', window, targetOf('flushLocal', window, target), false);
  }

  /** {@link flush} for every locked rank. */
  flushAll(): void {
    epochs.flushAll('flushAll', live('flushAll', this), true);
  }

  /** {@link flushLocal} for every locked rank. */
  flushLocalAll(): void {
    epochs.flushAll('flushLocalAll', live('flushLocalAll', this), false);
  }

  /** Under a lock: orders this rank's own reads and writes of window memory with those of other ranks. */
  sync(): void {
    epochs.sync(live('sync', this));
  }

  /** Lets `origins` reach this rank's memory, until {@link wait}. MPI-3.1 §11.5.2. */
  post(origins: Ranks, options?: PostOptions): void {
    epochs.post('post', stateOf('post', this), origins, options);
  }

  /** Opens an epoch on `targets`, each of which calls {@link post}. It may block until they have. */
  start(targets: Ranks, options?: EpochOptions): void {
    epochs.start('start', stateOf('start', this), targets, options);
  }

  /** Ends the epoch that {@link start} opened. Its buffers can then be read and reused. */
  complete(): void {
    epochs.complete('complete', live('complete', this));
  }

  /** Blocks until every origin has called {@link complete}, and its accesses have arrived. */
  wait(): void {
    epochs.wait('wait', live('wait', this));
  }

  /** Does what {@link wait} does if that would not block, and tells whether it did. */
  test(): boolean {
    return epochs.test(live('test', this));
  }
}
