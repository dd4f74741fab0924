// Epochs that last as long as a function runs. Closing one can wait for other ranks, so none is closed on the way out
// of a throw: the error could then stay hidden for ever.
import { wrongType } from '../native/errors.ts';
import { defer, enter } from '../native/gate.ts';
import * as epochs from './epochs.ts';
import { use, type WindowState } from './state.ts';

function requireBody(call: string, body: unknown): void {
  if (typeof body !== 'function') throw wrongType(call, 'body', 'a function', body);
}

function run<R>(call: string, window: WindowState, body: () => R, close: () => void, abandon: () => void): R {
  function finish(): void {
    enter(call);
    // Disposing of the window inside the body closes its epochs.
    if (!window.freed) close();
  }
  function fail(error: unknown): never {
    if (!window.freed) abandon();
    throw error;
  }
  let result: R;
  try {
    result = body();
  } catch (error) {
    fail(error);
  }
  if (typeof result === 'object' && process.getBuiltinModule('node:util').types.isPromise(result)) {
    return result.then((value) => (finish(), value), fail) as R;
  }
  finish();
  return result;
}

/** For an epoch that other ranks wait on. After a throw, it closes as soon as this rank proves to be going on. */
function runClosing<R>(call: string, window: WindowState, body: () => R, close: () => void, isOpen: () => boolean): R {
  return run(call, window, body, close, () => defer(() => void (isOpen() && close())));
}

/** @internal */
export function withFence<R>(window: WindowState, body: () => R): R {
  const call = 'withFence';
  requireBody(call, body);
  use(call, window);
  if (window.owesFence) epochs.fence(call, window);
  epochs.fence(call, window);
  function close(): void {
    window.inFenceScope = false;
    epochs.fence(call, window);
    window.epoch = 'none';
  }
  function abandon(): void {
    window.inFenceScope = false;
    window.owesFence = true;
  }
  window.inFenceScope = true;
  return run(call, window, body, close, abandon);
}

/** @internal */
export function withLock<R>(window: WindowState, given: number, body: () => R, options?: epochs.LockOptions): R {
  const call = 'withLock';
  requireBody(call, body);
  const target = epochs.lock(call, window, given, options);
  const isOpen = () => window.epoch === 'lock' && window.targets.has(target);
  return runClosing(call, window, body, () => epochs.unlock(call, window, target), isOpen);
}

/** @internal */
export function withLockAll<R>(window: WindowState, body: () => R, options?: epochs.OpenOptions): R {
  const call = 'withLockAll';
  requireBody(call, body);
  epochs.lockAll(call, window, options);
  const isOpen = () => window.epoch === 'lockAll';
  return runClosing(call, window, body, () => epochs.unlockAll(call, window), isOpen);
}

/** @internal */
export function withAccess<R>(
  window: WindowState,
  targets: epochs.Ranks,
  body: () => R,
  options?: epochs.OpenOptions,
): R {
  const call = 'withAccess';
  requireBody(call, body);
  epochs.start(call, window, targets, options);
  const isOpen = () => window.epoch === 'start';
  return runClosing(call, window, body, () => epochs.complete(call, window), isOpen);
}

/** @internal After a throw it stays open: its origins may be waiting for something that the body was to do. */
export function withExposure<R>(
  window: WindowState,
  origins: epochs.Ranks,
  body: () => R,
  options?: epochs.PostOptions,
): R {
  const call = 'withExposure';
  requireBody(call, body);
  epochs.post(call, window, origins, options);
  return run(
    call,
    window,
    body,
    () => epochs.wait(call, window),
    () => {},
  );
}
