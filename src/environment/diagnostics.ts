import { SetupError } from '../library/setup-error.ts';
import { loadChunk } from '../native/chunks.ts';
import type { Universe } from './universe.ts';

/** What the entry point of check mode, of tracing or of the watchdog exports. */
export interface Diagnostic {
  /** Runs once in each thread, when MPI has started. `setting` is the value of its variable. */
  install(universe: Universe, setting: string, worker: boolean): void;
}

// Each is a bundle of its own, which a rank opens only when asked. Check mode goes on first, so that the others
// see the program's calls and not those of the checks.
const DIAGNOSTICS = { TSMPI_CHECK: './check.js', TSMPI_TRACE: './trace.js', TSMPI_WATCHDOG: './watchdog.js' };
const OFF = /^(|0|false|off|no)$/i;

export function wantedDiagnostics(): [variable: string, bundle: string][] {
  return Object.entries(DIAGNOSTICS).filter(([variable]) => !OFF.test(process.env[variable]?.trim() ?? ''));
}

export function loadDiagnostics(universe: Universe, worker: boolean): void {
  for (const [variable, bundle] of wantedDiagnostics()) {
    if (universe.features.faultTolerance && variable !== 'TSMPI_WATCHDOG') {
      throw new SetupError('ERR_TSMPI_BAD_SETTING', `${variable} needs every rank alive, so not a fault-tolerant job.`);
    }
    loadChunk<Diagnostic>(bundle).install(universe, process.env[variable]!, worker);
  }
}
