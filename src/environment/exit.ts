// Ties MPI's end to the process's: a clean exit finalizes, and a failing one aborts the job. Finalizing waits for the
// other ranks, so a rank that did so after a failure would hang the job and never show its error.
import { abortJob, job, report, showThrown } from '../native/abort.ts';
import { isInClosure } from '../native/gate.ts';
import { finalizeNow, isFinalized } from './finalize.ts';

const UNSETTLED_AWAIT = 13;
let uncaught: { error: unknown } | undefined;

function reasonFor(status: number): string {
  if (uncaught !== undefined) return `failed:\n${showThrown(uncaught.error)}`;
  const hint = status === UNSETTLED_AWAIT ? ', as Node does when a top-level await can never settle' : '';
  return `exited with status ${status}${hint}`;
}

function leave(status: number): void {
  if (isFinalized()) return;
  if (isInClosure()) abortJob(status, 'exited inside a reduction closure');
  if (status === 0) {
    try {
      return finalizeNow();
    } catch (error) {
      abortJob(1, `could not finalize:\n${showThrown(error)}`);
    }
  }
  if (job.connected) abortJob(status, reasonFor(status));
  // With nobody to take down, Node can end in its own way, and print the error itself.
  if (uncaught !== undefined) report('failed:');
  try {
    finalizeNow(true);
  } catch {
    abortJob(status, reasonFor(status));
  }
}

export function superviseExit(): void {
  process.on('uncaughtExceptionMonitor', (error) => {
    const handled = process.listenerCount('uncaughtException') > 0 || process.hasUncaughtExceptionCaptureCallback();
    if (!handled) uncaught = { error };
  });

  // A listener would not do. The program's own may come later, and may still call MPI or change the exit code.
  const emit = process.emit as (...args: unknown[]) => boolean;
  process.emit = function (this: unknown, ...args: unknown[]): boolean {
    if (args[0] !== 'exit') return emit.apply(this, args);
    try {
      return emit.apply(this, args);
    } catch (error) {
      uncaught ??= { error };
      throw error;
    } finally {
      leave(Number(process.exitCode ?? args[1] ?? 0) || (uncaught === undefined ? 0 : 1));
    }
  } as typeof process.emit;
}
