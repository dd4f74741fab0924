// The variables that tsmpi sets so that MPI and Node can share a process.
import type { Build } from './builds.ts';

/** Sets what keeps `build`'s library from crashing Node. A variable that is already set is left alone. */
export function applySafeDefaults(build: Build, env: NodeJS.ProcessEnv): void {
  // UCX replaces the SIGSEGV handler that V8 needs for WebAssembly traps.
  env.UCX_ERROR_SIGNALS ??= 'SIGILL,SIGBUS,SIGFPE';
  if (build.family === 'openmpi' && build.version.startsWith('4.')) env.OMPI_MCA_osc ??= '^rdma';
}
