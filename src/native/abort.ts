// Ends the whole job, with the reason on screen.
import { addon, library } from './addon.ts';
import { mpi } from './mpi.ts';

/** Set when MPI starts. `connected` means that other processes may be waiting for this one. */
export const job = { rank: 0, size: 1, connected: false };

/** Writes to standard error at once, from any thread, under this rank's name. */
export function report(text: string): void {
  const { writeSync } = process.getBuiltinModule('node:fs');
  const bytes = Buffer.from(`tsmpi: rank ${job.rank} of ${job.size} on ${library.processorName} ${text}\n`);
  for (let written = 0; written < bytes.length;) {
    try {
      written += writeSync(2, bytes, written);
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'EAGAIN') return;
    }
  }
}

/** A thrown value as Node would print it. */
export function showThrown(error: unknown): string {
  const { inspect } = process.getBuiltinModule('node:util');
  // `using` wraps the first error when disposal throws too, and Node does not print what is inside.
  const suppressed = error instanceof Error && error.name === 'SuppressedError' && 'suppressed' in error;
  if (suppressed && 'error' in error) {
    return `${showThrown(error.suppressed)}\nWhile that error unwound:\n${showThrown(error.error)}`;
  }
  return inspect(error);
}

export function abortJob(status: number, reason: string): never {
  try {
    report(reason);
    mpi.aborting();
  } catch {
    // Nothing may keep the job alive.
  }
  // The system keeps eight bits of a status, and a failure must not read as success.
  return addon.abort(status % 256 === 0 ? 1 : status & 255);
}
