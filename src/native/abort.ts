// Ends the whole job, with the reason on screen.
import { addon, library } from './addon.ts';
import { mpi } from './mpi.ts';

/** Set when MPI starts. `connected` means that other processes may be waiting for this one. */
export const job = { rank: 0, size: 1, connected: false };

/** `text` as a line under this rank's name. */
export function signed(text: string): string {
  const host = library.processorName ?? process.getBuiltinModule('node:os').hostname();
  return `tsmpi: rank ${job.rank} of ${job.size} on ${host} ${text}\n`;
}

/** Writes to standard error at once, from any thread, under this rank's name. */
export function report(text: string): void {
  const { writeSync } = process.getBuiltinModule('node:fs');
  const bytes = Buffer.from(signed(text));
  for (let written = 0; written < bytes.length;) {
    try {
      written += writeSync(2, bytes, written);
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'EAGAIN') return;
    }
  }
}

function inspectThrown(error: unknown, customInspect: boolean): string {
  // `using` wraps the first error when disposal throws too, and Node does not print what is inside.
  const wraps = error instanceof Error && error.name === 'SuppressedError' && 'suppressed' in error && 'error' in error;
  if (!wraps) return process.getBuiltinModule('node:util').inspect(error, { customInspect });
  const [first, second] = [error.suppressed, error.error].map((inner) => inspectThrown(inner, customInspect));
  return `${first}\nWhile that error unwound:\n${second}`;
}

/** A thrown value as Node would print it. It never throws, whatever code the value runs when it is looked at. */
export function showThrown(error: unknown): string {
  for (const customInspect of [true, false]) {
    try {
      return inspectThrown(error, customInspect);
    } catch {
      continue;
    }
  }
  return 'a value that cannot be printed';
}

export function abortJob(status: number, reason: string): never {
  try {
    report(reason);
    mpi.aborting();
    // Node writes it only at an exit of its own.
    if (process.env.NODE_V8_COVERAGE) process.getBuiltinModule('node:v8').takeCoverage();
  } catch {
    // Nothing may keep the job alive.
  }
  // The system keeps eight bits of a status, and a failure must not read as success.
  return addon.abort(status % 256 === 0 ? 1 : status & 255);
}
