// Tells from the environment which launcher started this process, and whether a build can join its job.
import { inheritedFromRank, pmiSocket } from './connection.ts';
import { SetupError } from './setup-error.ts';

/** The launcher that started this process. */
export interface Launch {
  /** Its name, for messages. */
  launcher: string;
  /** The MPI families that it is made for, best first. */
  families: readonly string[];
  /** The families that are known not to work with it, even before MPI starts. */
  refuses: readonly string[];
  /** Whether it is part of one library, as mpirun is and a scheduler's launcher is not. */
  ofLibrary?: boolean;
  /** How many ranks it says it started; NaN if it does not say. */
  size: number;
}

interface Library {
  name: string;
  family: string;
  version: string;
  launcher: string | undefined;
}

const TITLES: Record<string, string> = {
  openmpi: 'Open MPI',
  mpich: 'MPICH',
  intelmpi: 'Intel MPI',
  mvapich: 'MVAPICH',
  cray: 'Cray MPICH',
  slurm: 'Slurm',
  pals: 'Cray PALS',
  flux: 'Flux',
};
const PMI_FAMILIES = ['mpich', 'mvapich', 'intelmpi'];

/** Names an MPI library as its makers do: "Open MPI 4.1.4". */
export function libraryName(mpi: { family: string; version: string }): string {
  return `${TITLES[mpi.family] ?? mpi.family} ${mpi.version}`.trim();
}

/** The plugin of `srun` that a family of libraries speaks. */
export function slurmPlugin(family: string): string {
  return { openmpi: 'pmix', cray: 'cray_shasta' }[family] ?? 'pmi2';
}

function launch(launcher: string, size: string | undefined, families: string[], refuses: string[] = []): Launch {
  return { launcher, families, refuses, ofLibrary: launcher.endsWith('mpirun'), size: Number(size) };
}

/** Finds the launcher by its variables. Undefined for a process that stands alone, as a rank's child does. */
export function detectLaunch(env: NodeJS.ProcessEnv): Launch | undefined {
  if (inheritedFromRank(env)) return undefined;
  // Inside a Slurm job mpirun starts its daemons with srun, so mpirun's variables count before Slurm's.
  const pmi = env.PMI_FD || env.PMI_PORT;
  const openMpi = launch("Open MPI's mpirun", env.OMPI_COMM_WORLD_SIZE, ['openmpi']);
  const hydra = env.I_MPI_HYDRA_UUID
    ? launch("Intel MPI's mpirun", env.PMI_SIZE, ['intelmpi', ...PMI_FAMILIES], ['openmpi'])
    : launch("MPICH's mpirun", env.PMI_SIZE ?? env.MPI_LOCALNRANKS, PMI_FAMILIES, ['openmpi']);
  if (env.OMPI_COMM_WORLD_SIZE && env.OMPI_UNIVERSE_SIZE) return openMpi;
  if (pmi && env.MPI_LOCALNRANKS) return hydra;

  // The shell of `srun --pty` is a step too, but what runs in it is no rank.
  const srun = env.SLURM_STEP_NUM_TASKS && !env.SLURM_PTY_PORT;
  const tasks = srun ? env.SLURM_STEP_NUM_TASKS : undefined;
  // On a Cray, Flux and Slurm set the variables of PALS too. Flux itself may run as a step of Slurm's.
  const cray = env.PALS_APID ? ['cray', ...PMI_FAMILIES] : undefined;
  if (env.FLUX_JOB_ID && env.FLUX_TASK_RANK && (cray || pmi || env.PMIX_RANK)) {
    return launch('flux run', env.FLUX_JOB_SIZE, env.PMIX_RANK ? ['openmpi'] : (cray ?? [...PMI_FAMILIES, 'openmpi']));
  }
  if (cray && srun) return launch('srun --mpi=cray_shasta', tasks, cray, ['openmpi']);
  if (cray && !env.SLURM_PTY_PORT) return launch("Cray's mpiexec", env.PMI_SIZE ?? env.PALS_LOCAL_SIZE, cray);
  if (env.PMIX_RANK) return launch(srun ? 'srun --mpi=pmix' : 'a PMIx launcher', tasks, ['openmpi']);
  if (pmi) return launch(srun ? 'srun --mpi=pmi2' : 'a PMI launcher', env.PMI_SIZE, PMI_FAMILIES);
  if (srun && env.PMI_CONTROL_PORT) return launch("Cray's srun", tasks, ['cray']);
  // Some builds of MPICH's family are linked to Slurm's own PMI library, and need no plugin.
  if (srun) return Number(tasks) > 1 ? launch('srun without a PMI plugin', tasks, ['cray'], ['openmpi']) : undefined;
  if (env.OMPI_COMM_WORLD_SIZE) return openMpi;
  return env.PMI_SIZE ? hydra : undefined;
}

/** Throws if MPI_Init is sure to fail, hang or miss the job. */
export function checkBeforeInit(launch: Launch, build: Library, env: NodeJS.ProcessEnv): void {
  if (launch.refuses.includes(build.family)) throw wrongLauncher(launch, build, env);
  if (env.PMI_FD && build.family !== 'openmpi' && pmiSocket(env) === undefined) {
    throw new SetupError(
      'ERR_TSMPI_WRONG_LAUNCHER',
      `This process has lost its connection to ${launch.launcher} (PMI_FD=${env.PMI_FD}): a program in between, ` +
        'such as npm, npx or tsx, closed it.\n  Let the launcher start node itself ("node --import tsx app.ts" runs ' +
        'TypeScript), or use "npx tsmpi run".',
    );
  }
}

/** Throws if the launcher started several ranks but MPI found only this one. */
export function checkAfterInit(launch: Launch, build: Library, env: NodeJS.ProcessEnv, worldSize: number): void {
  if (worldSize === 1 && launch.size > 1) throw wrongLauncher(launch, build, env);
}

function wrongLauncher(launch: Launch, build: Library, env: NodeJS.ProcessEnv): SetupError {
  const [family] = launch.families;
  const cures = [`Start the job with "npx tsmpi run"${build.launcher ? ` or ${build.launcher}` : ''}.`];
  if (launch.launcher.startsWith('srun')) {
    const plugin = slurmPlugin(build.family);
    cures.push(`Or use "srun --mpi=${plugin}" ("srun --mpi=list" shows the plugins of your site).`);
  } else if (!launch.families.includes(build.family)) {
    if (env.TSMPI_MPI) cures.push(`Or unset TSMPI_MPI (now "${env.TSMPI_MPI}"), so that the launcher picks the build.`);
    cures.push(`To add a build for ${TITLES[family]}: "MPICC=<its mpicc> npx tsmpi build".`);
  }
  const message =
    `This job was started by ${launch.launcher}, which tsmpi's build "${build.name}" for ${libraryName(build)} ` +
    `cannot talk to: each process would be rank 0 of a job of its own.\n  ${cures.join('\n  ')}`;
  return new SetupError('ERR_TSMPI_WRONG_LAUNCHER', message);
}
