// Ties MPI's end to the process's: a clean exit finalizes, and a failing one aborts the job. Finalizing waits for the
// other ranks, so a rank that did so after a failure would hang the job and never show its error.
import { greetHydra } from '../faults/hydra.ts';
import { abortJob, job, report, showThrown } from '../native/abort.ts';
import { addon } from '../native/addon.ts';
import { currentPhase, isInClosure } from '../native/gate.ts';
import { detectLaunch } from '../library/launcher.ts';
import { mpi } from '../native/mpi.ts';
import { finalizeNow, isFinalized } from './finalize.ts';

/** The exception that is ending the thread, if one is. */
type Uncaught = { readonly error: unknown } | undefined;

// Node's own statuses.
const HANDLER_FAILED = 7;
const UNSETTLED_AWAIT = 13;

/** Calls `leave` when this thread ends, after the program's own listeners. */
export function watchExit(leave: (status: number, uncaught: Uncaught) => void): void {
  let uncaught: Uncaught;
  let wrapped = false;
  const exit = (code: unknown) => leave(Number(process.exitCode ?? code ?? 0) || (uncaught ? 1 : 0), uncaught);
  process.on('uncaughtExceptionMonitor', (error) => {
    const handled = process.listenerCount('uncaughtException') > 0 || process.hasUncaughtExceptionCaptureCallback();
    if (!handled) uncaught = { error };
  });

  // A listener is not enough. The program's own may come later, and may still call MPI or change the exit code.
  const emit = process.emit as (...args: unknown[]) => boolean;
  process.emit = function (this: unknown, ...args: unknown[]): boolean {
    const [event, code] = args;
    wrapped ||= event === 'exit';
    try {
      return emit.apply(this, args);
    } catch (error) {
      if (event === 'exit') uncaught ??= { error };
      // Node then ends the thread without an 'exit' event.
      if (event === 'uncaughtException') leave(HANDLER_FAILED, { error });
      throw error;
    } finally {
      if (event === 'exit') exit(code);
    }
  } as typeof process.emit;
  // Packages such as signal-exit put back the `emit` that they first saw.
  process.on('exit', (code) => wrapped || exit(code));
}

function reasonFor(status: number, uncaught: Uncaught): string {
  if (uncaught !== undefined) return `failed:\n${showThrown(uncaught.error)}`;
  const hint = status === UNSETTLED_AWAIT ? ', as Node does when a top-level await can never settle' : '';
  return `exited with status ${status}${hint}`;
}

let supervised = false;
let initCalled = false;

// Wherever this only says "failed:", Node goes on to print the error itself.
function leave(status: number, uncaught: Uncaught): void {
  if (currentPhase() === 'unstarted' || isFinalized()) {
    // A failure of init() itself is the same on every rank, and explains itself.
    if (status === 0 || (initCalled && !isFinalized())) return;
    // Other code started MPI, and has yet to finalize it.
    if (initCalled && job.connected && !addon.hasEnded()) abortJob(status, reasonFor(status, uncaught));
    if (uncaught !== undefined) report(`failed ${initCalled ? 'after finalize' : 'before init()'}:`);
    if (!initCalled) greetHydra();
    return;
  }
  if (isInClosure()) abortJob(status, 'exited inside a reduction closure');
  if (status !== 0 && job.connected) abortJob(status, reasonFor(status, uncaught));
  if (status !== 0 && uncaught !== undefined) report('failed:');
  try {
    if (status !== 0) mpi.aborting();
    finalizeNow(status === 0 ? 'exiting' : 'failing');
  } catch (error) {
    abortJob(status, status === 0 ? `could not finalize:\n${showThrown(error)}` : reasonFor(status, uncaught));
  }
}

function supervise(): void {
  if (!supervised) watchExit(leave);
  supervised = true;
}

/** On import. The other ranks of a launch may already be waiting for this one in MPI_Init. */
export function superviseLaunch(): void {
  const { env } = process;
  const size = detectLaunch(env)?.size ?? 1;
  if (!(size > 1)) return;
  job.rank = Number(env.OMPI_COMM_WORLD_RANK ?? env.PMI_RANK ?? env.PMIX_RANK ?? env.PMI_ID ?? env.SLURM_PROCID);
  job.size = size;
  supervise();
}

/** Just before MPI starts. */
export function superviseExit(): void {
  initCalled = true;
  supervise();
}
