// The end of a window: by free(), by dispose, or at finalize. MPI-3.1 §11.2.5.
import { bufferOf, type TypedArray } from '../native/arrays.ts';
import { describe, type Description } from '../native/descriptions.ts';
import { stateError } from '../native/errors.ts';
import { beforeFinalize, currentPhase, defer, enter } from '../native/gate.ts';
import { TEST_SOME } from '../native/layout.ts';
import { mpi } from '../native/mpi.ts';
import { activeRequests } from '../native/pending.ts';
import { type Access, windows } from '../native/window.ts';
import { closeEverything, EXPOSED, openAccess, refuse, unlockEverything } from './epochs.ts';
import { detachArrays, ownsMemory, regionsOf } from './memory.ts';
import type { WindowState } from './state.ts';

/** The windows that MPI has not freed. This holds their memory and origin buffers when the program drops them. */
const living = new Set<WindowState>();
let watchesFinalize = false;

/** @internal */
export function register(window: WindowState): void {
  living.add(window);
  if (!watchesFinalize) beforeFinalize(abandonAll);
  watchesFinalize = true;
}

// MPI_Win_free would hang unless every rank left the same windows open, so they stay MPI's to the end.
function abandonAll(): void {
  // Another rank may be waiting for one of these locks.
  for (const window of living) unlockEverything('finalize', window);
  for (const window of living) detachArrays(window);
}

function arraysUsedBy(window: WindowState): TypedArray[] {
  const exposed = ownsMemory(window) ? [] : [...window.arrays.values(), ...(window.attachments?.own.keys() ?? [])];
  return [...exposed, ...window.held.list()];
}

function refuseIfLent(call: string, window: WindowState): void {
  if (!ownsMemory(window)) return;
  const buffers = new Set([...window.arrays.values()].map(bufferOf));
  const inside = (array: TypedArray) => buffers.has(bufferOf(array));
  const users = () => activeRequests().filter(({ what }) => regionsOf(what).some(({ array }) => inside(array)));
  if (users().length > 0) mpi.complete(TEST_SOME, users());
  const [request] = users();
  if (request) {
    throw stateError(call, `a pending request uses the window's memory (${describe(request.what)}); wait for it first`);
  }
  if ([...living].some((other) => other !== window && arraysUsedBy(other).some(inside))) {
    throw stateError(call, "another window uses this window's memory; complete its accesses, or free it, first");
  }
}

// Their epochs have ended, so these have only to be collected.
function collectRequests(window: WindowState): void {
  const isOwn = ({ what }: { what: Description }) => (what as Partial<Access>).window === window.handle;
  for (let own; (own = activeRequests().filter(isOwn)).length > 0;) mpi.complete(TEST_SOME, own);
}

function freeNow(call: string, window: WindowState): void {
  refuse(call, window.owesFence && 'the body of withFence() is still running');
  refuse(call, openAccess(window) ?? (window.origins !== undefined && EXPOSED));
  collectRequests(window);
  refuseIfLent(call, window);
  if (!detachArrays(window)) {
    const problem =
      "the window's memory cannot be freed, because its ArrayBuffer was transferred or marked as untransferable";
    throw stateError(call, `${problem}; use a copy from slice() for that`, 'ERR_MPI_PINNED_BUFFER');
  }
  window.freed = true;
  mpi.closed('window', window);
  mpi.other(window.collective(call), () => windows.windowFree(window.handle));
  living.delete(window);
  window.attachments?.own.clear();
}

/** @internal */
export function free(window: WindowState): void {
  if (window.freed) return;
  if (currentPhase() !== 'running') return dispose(window);
  enter('free');
  freeNow('free', window);
}

/** @internal Never blocks or throws, as an exception may be unwinding. */
export function dispose(window: WindowState): void {
  if (window.freed) return;
  window.freed = true;
  detachArrays(window);
  if (currentPhase() !== 'running') return;
  defer(() => {
    closeEverything('free', window);
    freeNow('free', window);
  });
}
