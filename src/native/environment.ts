// The variables that tsmpi sets so that MPI and Node can share a process. docs/install.md lists them.
import { existsSync, readFileSync } from 'node:fs';

/**
 * Sets what keeps the library from breaking Node, or from crashing. A choice of the user's is left alone.
 * `threaded` means the thread level 'multiple'.
 */
export function applySafeDefaults(
  mpi: { family: string; version: string },
  env: NodeJS.ProcessEnv,
  threaded = false,
): void {
  // UCX replaces the SIGSEGV handler that V8 needs for WebAssembly traps, and takes SIGHUP to switch on its log.
  env.UCX_ERROR_SIGNALS ??= 'SIGILL,SIGBUS,SIGFPE';
  env.UCX_DEBUG_SIGNO ??= '0';
  // UCX tests its memory hooks by growing the C heap by a page and shrinking it again. V8 puts its code right after
  // that heap, so in some processes the growing fails, and the shrinking unmaps a page that is in use.
  env.UCX_MEM_EVENTS ??= 'no';
  // The PSM libraries take SIGSEGV, SIGINT and SIGTERM as they load.
  env.IPATH_NO_BACKTRACE ??= '1';
  env.HFI_NO_BACKTRACE ??= '1';
  if (mpi.family !== 'openmpi') return;
  // When ob1 copies straight between two ranks' buffers, it writes all of a message that is too long, past the end of
  // the receive buffer. Its other protocol stops at the end.
  env.OMPI_MCA_pml_ob1_max_rdma_per_request ??= '0';
  // That protocol moves three pieces in a poll, which is too little for the progress loop to see before it sleeps.
  env.OMPI_MCA_pml_ob1_send_pipeline_depth ??= '64';
  // Open MPI 4's rdma component crashes in a 64-bit compare-and-swap between ranks on one host, and its ucx component
  // fails now and then on dynamic windows. But pt2pt, which remains, refuses threads. Open MPI 5 has no pt2pt.
  if (mpi.version.startsWith('4.') && !choosesOscInFile(env)) env.OMPI_MCA_osc ??= threaded ? '^rdma' : '^rdma,ucx';
}

// A variable would override the user's own parameter files, those of mpirun's --tune and --am among them.
function choosesOscInFile(env: NodeJS.ProcessEnv): boolean {
  const lists = [
    env.OMPI_MCA_mca_base_param_files ?? `${env.HOME}/.openmpi/mca-params.conf`,
    env.OMPI_MCA_mca_base_envar_file_prefix,
    env.OMPI_MCA_mca_base_param_file_prefix,
  ];
  return lists.flatMap((list) => list?.split(/[,:]/) ?? []).some(setsOsc);
}

function setsOsc(file: string): boolean {
  try {
    return existsSync(file) && /^\s*osc\s*=|^[^#\n]*-mca\s+osc\s/m.test(readFileSync(file, 'utf8'));
  } catch {
    return false;
  }
}
