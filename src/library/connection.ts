// Keeps a rank's connection to its launcher from its child processes. A child that used it would pose as the rank,
// and the job would fail or hang.
import { fstatSync, statSync } from 'node:fs';

/** Holds "<pid> <connection>" of the process that is the rank. */
const CLAIM = 'TSMPI_RANK_CLAIM';

// What is left either informs (OMPI_COMM_WORLD_RANK, PMI_RANK, SLURM_*) or is a setting of the user's.
const CONNECTING = [
  // Those that are kept tell a PMIx that was moved where its parts are.
  'PMIX_(?!MCA_|DEBUG$|\\w*PREFIX$|[A-Z]+(?<!TMP)DIR$).*',
  'PMI_(FD|PORT|ID|JOBID|KVSNAME|SPAWNED|CONTROL_FD|CONTROL_PORT|SHARED_SECRET)',
  'HYDI_CONTROL_FD|PALS_(APID|APINFO|FD|SPOOL_DIR)|ORTE_SCHIZO_DETECTION|PRTE_LAUNCHED',
  'OMPI_(UNIVERSE_SIZE|PARENT_PORT|APP_CTX_NUM_PROCS|NUM_APP_CTX|FIRST_RANKS|FILE_LOCATION|COMMAND|ARGV)',
  'OMPI_MCA_(ess|ess_base_(jobid|vpid)|pmix|initial_wdir|num_procs|mpi_oversubscribe)',
  'OMPI_MCA_orte_(ess_.*|.*_uri|.*_session_dir|app_num|bound_at_launch|launch|num_nodes|precondition_transports)',
].join('|');

const IDENTIFYING = [
  ...['PMIX_NAMESPACE', 'PMIX_RANK', 'OMPI_COMM_WORLD_SIZE', 'PMI_PORT', 'PMI_SIZE'],
  ...['PALS_APID', 'FLUX_JOB_ID', 'SLURM_JOB_ID', 'SLURM_STEP_ID'],
];

/** The inode of the socket that `PMI_FD` names; undefined if there is none. Node's children do not inherit it. */
export function pmiSocket(env: NodeJS.ProcessEnv): number | undefined {
  if (!env.PMI_FD) return undefined;
  try {
    // After a stat of a socket without `bigint`, Node 20 stops resolving symbolic links in imports.
    const exact = { bigint: true } as const;
    // Deno's fstat knows only the files that Deno opened.
    const stats = process.versions.deno
      ? statSync(`/dev/fd/${env.PMI_FD}`, exact)
      : fstatSync(Number(env.PMI_FD), exact);
    return stats.isSocket() ? Number(stats.ino) : undefined;
  } catch {
    return undefined;
  }
}

// Differs between any two launches, so a claim does not bind the ranks of a job that a rank starts.
function connection(env: NodeJS.ProcessEnv): string {
  return [...IDENTIFYING.map((name) => env[name]), pmiSocket(env)].join(',');
}

/** Tells this process's descendants that the launcher's variables in their environment are not meant for them. */
export function claimRank(env: NodeJS.ProcessEnv): void {
  env[CLAIM] = `${process.pid} ${connection(env)}`;
}

/** Whether the launcher's variables belong to an ancestor that has claimed them. */
export function inheritedFromRank(env: NodeJS.ProcessEnv): boolean {
  const [, pid, claimed] = /^(\d+) (.*)$/.exec(env[CLAIM] ?? '') ?? [];
  if (pid === undefined || pid === String(process.pid)) return false;
  return claimed === connection(env) || (Boolean(env.PMI_FD) && pmiSocket(env) === undefined);
}

/** Removes the variables with which MPI_Init finds its job, and with which mpirun refuses to start another. */
export function dropConnection(env: NodeJS.ProcessEnv): void {
  const connecting = new RegExp(`^(${CONNECTING})$`);
  for (const name of Object.keys(env)) if (connecting.test(name)) delete env[name];
}

/** Runs `start` with Slurm's step hidden. Open MPI takes any process in a step for one of the step's ranks. */
export function outsideSlurmStep(env: NodeJS.ProcessEnv, start: () => void): void {
  const hidden = ['SLURM_STEP_ID', 'SLURM_STEPID'].filter((name) => name in env).map((name) => [name, env[name]]);
  for (const [name] of hidden) delete env[name!];
  try {
    start();
  } finally {
    Object.assign(env, Object.fromEntries(hidden));
  }
}
