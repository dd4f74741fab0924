// The end of a window: by free(), by dispose, or at finalize. MPI-3.1 §11.2.5.
import { bufferOf, type TypedArray } from '../native/arrays.ts';
import { describe, type Description, regionsOf } from '../native/descriptions.ts';
import { stateError } from '../native/errors.ts';
import { beforeFinalize, currentPhase, defer, enter } from '../native/gate.ts';
import { TEST_SOME } from '../native/layout.ts';
import { local, mpi } from '../native/mpi.ts';
import { activeRequests } from '../native/pending.ts';
import { type Access, type Synchronization, windows } from '../native/window.ts';
import { closeEverything, EXPOSED, openAccess, unlockEverything } from './epochs.ts';
import { detachArrays, ownsMemory } from './memory.ts';
import { epochError, type WindowState } from './state.ts';

/** The windows that MPI has not freed. This holds their memory and origin buffers when the program drops them. */
const living = new Set<WindowState>();
let watchesExit = false;
let exiting = false;

/** @internal */
export function register(window: WindowState): void {
  living.add(window);
  if (!watchesExit) process.prependListener('exit', () => (exiting = true));
  watchesExit = true;
}

function arraysUsedBy(window: WindowState): TypedArray[] {
  const exposed = ownsMemory(window) ? [] : [...window.arrays.values(), ...(window.attachments?.own.keys() ?? [])];
  return [...exposed, ...window.held.list()];
}

/** What still uses the memory that MPI allocated for the window, in words. */
function borrowerOf(window: WindowState): string | undefined {
  if (!ownsMemory(window)) return undefined;
  const buffers = new Set([...window.arrays.values()].map(bufferOf));
  const inside = (array: TypedArray) => buffers.has(bufferOf(array));
  const users = () => activeRequests().filter(({ what }) => regionsOf(what).some(({ array }) => inside(array)));
  if (users().length > 0) mpi.complete(TEST_SOME, users());
  const [request] = users();
  if (request) return `a pending request uses the window's memory (${describe(request.what)}); wait for it first`;
  if (![...living].some((other) => other !== window && arraysUsedBy(other).some(inside))) return undefined;
  return "another window uses this window's memory; complete its accesses, or free it, first";
}

// Their epochs have ended, so these have only to be collected.
function collectRequests(window: WindowState): void {
  const isOwn = ({ what }: { what: Description }) => (what as Partial<Access>).window === window.handle;
  for (let own; (own = activeRequests().filter(isOwn)).length > 0;) mpi.complete(TEST_SOME, own);
}

/** The error that says why MPI_Win_free would not be safe now, if it would not. */
function obstacleTo(call: string, window: WindowState): Error | undefined {
  if (window.owesFence) return epochError(call, 'the body of withFence() is still running');
  const open = openAccess(window) ?? (window.origins && EXPOSED);
  if (open) return epochError(call, open);
  collectRequests(window);
  const borrower = borrowerOf(window);
  return borrower === undefined ? undefined : stateError(call, borrower, 'ERR_MPI_WINDOW_IN_USE');
}

function escapedError(call: string): Error {
  const problem = "the window's ArrayBuffer was transferred or marked as untransferable, so its memory cannot be freed";
  return stateError(call, `${problem}; use a copy from slice() for that`, 'ERR_MPI_WINDOW_IN_USE');
}

function freeNow(window: WindowState): void {
  const obstacle = obstacleTo('free', window);
  if (obstacle) throw obstacle;
  if (!detachArrays(window)) throw escapedError('free');
  window.freed = true;
  mpi.closed('window', window);
  const what: Synchronization = { ...window.collective('free'), step: 'free', flags: 0 };
  mpi.other(what, () => windows.windowFree(window.handle));
  living.delete(window);
  window.attachments?.own.clear();
}

// Freeing waits for the ranks that still reach this one, which it need not serve once it is in MPI_Finalize.
// MPI may unmap a window's memory there, so no array over it may outlast this.
beforeFinalize(() => {
  if (windows.windowsInWorkers() > 0) {
    const problem = 'a running Worker still has a window; free it there, or end the Worker, first';
    throw stateError('finalize', problem, 'ERR_MPI_WINDOW_IN_USE');
  }
  const leftovers = [...living].reverse();
  // Another rank may be waiting for one of these locks.
  for (const window of leftovers) unlockEverything('finalize', window);
  for (const window of leftovers) freeLeftover(window);
});

function freeLeftover(window: WindowState): void {
  const call = `freeing ${window.label}`;
  if (window.owesFence) closeEverything('finalize', window);
  const obstacle = obstacleTo(call, window);
  // The other ranks would wait for this one for ever.
  if (obstacle && window.comm.size > 1) throw obstacle;
  // At exit, none of the program's code will run again.
  if (!detachArrays(window) && !exiting) throw escapedError(call);
  window.freed = true;
  if (obstacle) return;
  local('finalize', () => windows.windowFree(window.handle));
  living.delete(window);
}

/** @internal */
export function free(window: WindowState): void {
  if (window.freed) return;
  if (currentPhase() !== 'running') return dispose(window);
  enter('free');
  freeNow(window);
}

/** @internal Never blocks or throws, as an exception may be unwinding. */
export function dispose(window: WindowState): void {
  if (window.freed) return;
  window.freed = true;
  detachArrays(window);
  if (currentPhase() !== 'running') return;
  defer(() => {
    closeEverything('free', window);
    freeNow(window);
  });
}
