// MPI-3.1 §8.7.
import { abortJob, report, showThrown } from '../native/abort.ts';
import { describe } from '../native/descriptions.ts';
import { stateError } from '../native/errors.ts';
import {
  closureError,
  currentPhase,
  exitWillFail,
  finalizedError,
  isInClosure,
  runDeferred,
  runLastSteps,
  setPhase,
} from '../native/gate.ts';
import { TEST_SOME } from '../native/layout.ts';
import { local, mpi } from '../native/mpi.ts';
import { activeRequests } from '../native/pending.ts';
import type { Task } from '../request/task.ts';

/** How long requests that nobody waited for get to complete. */
const GRACE_MS = 200;
const LISTED = 10;
let finalized = false;

export function isFinalized(): boolean {
  return finalized;
}

function testUntil(deadline: number): Task[] {
  let pending = activeRequests();
  while (pending.length > 0 && Date.now() < deadline) {
    mpi.complete(TEST_SOME, pending);
    pending = activeRequests();
  }
  return pending as Task[];
}

function settleRequests(quiet: boolean): void {
  const pending = testUntil(Date.now() + GRACE_MS);
  if (pending.length === 0) return;
  const lines = pending.slice(0, LISTED).map(({ what }) => `\n  ${describe(what)}`);
  if (pending.length > LISTED) lines.push(`\n  and ${pending.length - LISTED} more`);
  if (!quiet)
    report(`is finalizing with ${pending.length} pending request${pending.length === 1 ? '' : 's'}:${lines.join('')}`);
  for (const task of pending) {
    // Whoever awaits one learns why; a request that nobody awaits has just been reported.
    task.reject(finalizedError(task.what.call));
    mpi.cancel(task);
  }
  mpi.complete(TEST_SOME, pending);
}

/** With `failing`, the process is ending in an error and has no peers, so nothing is checked or reported. */
export function finalizeNow(failing = false): void {
  setPhase('running');
  try {
    if (!failing) {
      runDeferred();
      mpi.finalizing();
    }
    settleRequests(failing);
    runLastSteps();
    local('finalize', (addon) => addon.finalize());
    finalized = true;
  } catch (error) {
    if ((error as { code?: string }).code !== 'ERR_INVALID_STATE') throw error;
    throw stateError('finalize', 'a Worker is still inside a blocking MPI call; let it finish first');
  } finally {
    setPhase('finalized');
  }
}

/**
 * Closes MPI to the program at once, and finalizes when the running code has returned to the event loop or exited.
 * This call may be in a `finally` or a `using`, with an exception unwinding that must abort the job instead.
 */
export function finalizeSoon(): void {
  if (isInClosure()) throw closureError('finalize');
  if (currentPhase() !== 'running') return;
  setPhase('finalized');
  setImmediate(() => {
    try {
      if (!finalized && !exitWillFail()) finalizeNow();
    } catch (error) {
      abortJob(1, `could not finalize:\n${showThrown(error)}`);
    }
  });
}
