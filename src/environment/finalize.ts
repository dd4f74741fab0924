// MPI-3.1 §8.7.
import { socketToEscort } from '../faults/hydra.ts';
import { abortJob, report, showThrown, signed } from '../native/abort.ts';
import { addon } from '../native/addon.ts';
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
  watchPhase,
} from '../native/gate.ts';
import { TEST_SOME } from '../native/layout.ts';
import { local, mpi } from '../native/mpi.ts';
import { activeRequests, requests } from '../native/pending.ts';
import type { Task } from '../request/task.ts';

/** How long requests that nobody waited for get to complete. */
const GRACE_MS = 200;
/** How long an exception gets to come out after it has passed through `finalize`. */
const UNWINDING_MS = 2000;
const LISTED = 10;
let finalized = false;

/** Whether tsmpi has finished with MPI, or native code has finalized it. */
export function isFinalized(): boolean {
  // There is no addon before init().
  if (finalized || !addon.hasEnded?.()) return finalized;
  finalized = true;
  setPhase('finalized');
  // Diagnostics save what they can without MPI.
  mpi.aborting();
  return true;
}

/** From now on, freeing an object is harmless after native code has finalized, as it is after tsmpi has. */
export function watchForFinalize(): void {
  watchPhase(isFinalized);
}

function testUntil(deadline: number): Task[] {
  let pending = activeRequests();
  while (pending.length > 0 && Date.now() < deadline) {
    mpi.complete(TEST_SOME, pending);
    pending = activeRequests();
  }
  return pending as Task[];
}

/** Gives this thread's requests a moment to complete, and lists those that do not. */
export function reportPending(subject: string): Task[] {
  const pending = testUntil(Date.now() + GRACE_MS);
  if (pending.length === 0) return pending;
  const lines = pending.slice(0, LISTED).map(({ what }) => `\n  ${describe(what)}`);
  if (pending.length > LISTED) lines.push(`\n  and ${pending.length - LISTED} more`);
  report(`${subject} with ${pending.length} pending request${pending.length === 1 ? '' : 's'}:${lines.join('')}`);
  return pending;
}

function settleRequests(quiet: boolean): void {
  for (const task of quiet ? (activeRequests() as Task[]) : reportPending('is finalizing')) {
    // Whoever awaits one learns why; a request that nobody awaits has just been reported.
    task.reject(finalizedError(task.what.call));
    if (task.active) mpi.cancel(task);
  }
  const left = activeRequests();
  if (left.length > 0) mpi.complete(TEST_SOME, left);
}

/** A process that is 'failing' ends in an error and has no peers, so nothing is checked or reported. */
export function finalizeNow(state: 'living' | 'exiting' | 'failing'): void {
  setPhase('running');
  try {
    if (state !== 'failing') {
      runDeferred();
      mpi.finalizing();
    }
    settleRequests(state === 'failing');
    runLastSteps();
    endMpi(state === 'exiting' ? socketToEscort() : -1);
    finalized = true;
  } finally {
    setPhase('finalized');
  }
}

function endMpi(socket: number): void {
  const notice = signed("cannot finalize until the messages that it sent with mode 'buffered' are received");
  try {
    local('finalize', (addon) => addon.finalize(socket, addon.attachBuffer(0, false) > 0 ? notice : undefined));
  } catch (error) {
    if ((error as { code?: string }).code !== 'ERR_INVALID_STATE') throw error;
    throw stateError('finalize', 'a Worker is still inside a blocking MPI call; let it finish first');
  }
}

/**
 * Closes MPI to the program at once, and finalizes at exit, or after a while if the process lives on. This call may be
 * in a `finally` or a `using`, with an exception unwinding, perhaps through awaits, that must abort the job instead.
 */
export function finalizeSoon(disposing = false): void {
  if (isInClosure()) throw closureError('finalize');
  if (currentPhase() !== 'running') return;
  // The code that started MPI may be about to finalize it.
  if (!disposing && addon.startedElsewhere()) return finalizeNow('living');
  setPhase('finalized');
  addon.shutOutWorkers();
  setTimeout(() => {
    try {
      // A request that cannot complete could block MPI_Finalize, which only an exiting process can get out of.
      if (!isFinalized() && !exitWillFail() && requests.active === 0) finalizeNow('living');
    } catch (error) {
      abortJob(1, `could not finalize:\n${showThrown(error)}`);
    }
  }, UNWINDING_MS).unref();
}
