// Epochs that last as long as a function runs. Closing one can wait for other ranks, so none is closed on the way out
// of a throw, where the error could stay hidden for ever. That is put off until this rank proves to be going on.
import { wrongType } from '../native/errors.ts';
import { defer, enter } from '../native/gate.ts';
import * as epochs from './epochs.ts';
import { use, type WindowState } from './state.ts';

interface Epoch {
  close(): void;
  /** Closes it after a throw, unless the body did. */
  abandon(): void;
}

function run<R>(call: string, window: WindowState, body: () => R, open: () => Epoch): R {
  if (typeof body !== 'function') throw wrongType(call, 'body', 'a function', body);
  const epoch = open();
  // Disposing of the window inside the body closes its epochs.
  function finish(value: R): R {
    enter(call);
    if (!window.freed) epoch.close();
    return value;
  }
  function fail(error: unknown): never {
    if (!window.freed) defer(epoch.abandon);
    throw error;
  }
  let result: R;
  try {
    result = body();
  } catch (error) {
    fail(error);
  }
  if (typeof result === 'object' && process.getBuiltinModule('node:util').types.isPromise(result)) {
    return (result as Promise<R>).then(finish, fail) as R;
  }
  return finish(result);
}

function closedBy(close: () => void, isOpen: () => boolean): Epoch {
  return { close, abandon: () => void (isOpen() && close()) };
}

/** @internal */
export function withFence<R>(window: WindowState, body: () => R): R {
  const call = 'withFence';
  return run(call, window, body, () => {
    use(call, window);
    epochs.refuse(call, window.owesFence && 'another withFence() on this window has not ended');
    epochs.fence(call, window);
    window.owesFence = true;
    function close(): void {
      window.owesFence = false;
      epochs.fence(call, window);
      window.epoch = 'none';
    }
    return { close, abandon: () => epochs.closeEverything(call, window) };
  });
}

/** @internal */
export function withLock<R>(window: WindowState, given: number, body: () => R, options?: epochs.LockOptions): R {
  const call = 'withLock';
  return run(call, window, body, () => {
    const target = epochs.lock(call, window, given, options);
    return closedBy(
      () => epochs.unlock(call, window, target),
      () => window.epoch === 'lock' && window.targets.has(target),
    );
  });
}

/** @internal */
export function withLockAll<R>(window: WindowState, body: () => R, options?: epochs.EpochOptions): R {
  const call = 'withLockAll';
  return run(call, window, body, () => {
    epochs.lockAll(call, window, options);
    return closedBy(
      () => epochs.unlockAll(call, window),
      () => window.epoch === 'lockAll',
    );
  });
}

/** @internal */
export function withAccess<R>(
  window: WindowState,
  targets: epochs.Ranks,
  body: () => R,
  options?: epochs.EpochOptions,
): R {
  const call = 'withAccess';
  return run(call, window, body, () => {
    epochs.start(call, window, targets, options);
    return closedBy(
      () => epochs.complete(call, window),
      () => window.epoch === 'start',
    );
  });
}

/** @internal */
export function withExposure<R>(
  window: WindowState,
  origins: epochs.Ranks,
  body: () => R,
  options?: epochs.PostOptions,
): R {
  const call = 'withExposure';
  return run(call, window, body, () => {
    epochs.post(call, window, origins, options);
    return closedBy(
      () => epochs.wait(call, window),
      () => window.origins !== undefined && !window.awaitsSelf,
    );
  });
}
