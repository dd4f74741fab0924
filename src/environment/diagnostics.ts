import { currentPhase } from '../native/gate.ts';
import type { Universe } from './universe.ts';

/** What the entry point of check mode, or of tracing, exports. */
export interface Diagnostic {
  /** Runs once in each thread, when MPI has started. `setting` is the value of its variable. */
  install(universe: Universe, setting: string, worker: boolean): void;
  /** Tells which copy of tsmpi it is bound to. */
  currentPhase: typeof currentPhase;
}

// Each is a bundle of its own, which a rank opens only when asked. Tracing goes on last, so that it sees the
// program's calls and not those of the checks.
const DIAGNOSTICS = { TSMPI_CHECK: './check.js', TSMPI_TRACE: './trace.js' };
const OFF = /^(|0|false|off|no)$/i;

function load(bundle: string): Diagnostic {
  const { createRequire, Module } = process.getBuiltinModule('node:module');
  const require = createRequire(import.meta.url);
  const required = require(bundle) as Diagnostic;
  if (required.currentPhase === currentPhase) return required;
  // tsx compiles whatever is required to CommonJS, and so gives it a second copy of tsmpi. This goes past its hook.
  const file = require.resolve(bundle);
  const direct = new Module(file) as NodeJS.Module & { _compile(source: string, file: string, format: string): void };
  direct._compile(process.getBuiltinModule('node:fs').readFileSync(file, 'utf8'), file, 'module');
  return direct.exports as Diagnostic;
}

export function loadDiagnostics(universe: Universe, worker: boolean): void {
  for (const [variable, bundle] of Object.entries(DIAGNOSTICS)) {
    const setting = process.env[variable] ?? '';
    if (!OFF.test(setting.trim())) load(bundle).install(universe, setting, worker);
  }
}
