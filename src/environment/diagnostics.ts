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

export function loadDiagnostics(universe: Universe, worker: boolean): void {
  for (const [variable, bundle] of Object.entries(DIAGNOSTICS)) {
    const setting = process.env[variable] ?? '';
    if (!OFF.test(setting.trim())) loadChunk<Diagnostic>(bundle).install(universe, setting, worker);
  }
}
