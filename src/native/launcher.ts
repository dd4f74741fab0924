// Tells from the environment which launcher started this process, and whether a build can join its job.
import { SetupError } from './setup-error.ts';

/** The launcher that started this process. */
export interface Launch {
  /** Its name, for messages. */
  launcher: string;
  /** The MPI families that it is made for, best first. */
  families: readonly string[];
  /** The families that cannot talk to it. */
  refuses: readonly string[];
  /** How many ranks it says it started, if it says. */
  size: number | undefined;
}

const TITLES: Record<string, string> = {
  openmpi: 'Open MPI',
  mpich: 'MPICH',
  intelmpi: 'Intel MPI',
  mvapich: 'MVAPICH',
  cray: 'Cray MPICH',
};
const HYDRA_FAMILIES = ['mpich', 'mvapich', 'intelmpi'];

/** Names an MPI library as its makers do: "Open MPI 4.1.4". */
export function libraryName(mpi: { family: string; version: string }): string {
  return `${TITLES[mpi.family] ?? mpi.family} ${mpi.version}`.trim();
}

/** Finds the launcher by the variables that connect a rank to it. Undefined for a process that stands alone. */
export function detectLaunch(env: NodeJS.ProcessEnv): Launch | undefined {
  const pmi = env.PMI_FD ?? env.PMI_PORT;
  if (env.OMPI_COMM_WORLD_SIZE && env.PMIX_RANK) {
    const size = Number(env.OMPI_COMM_WORLD_SIZE);
    return { launcher: "Open MPI's mpirun", families: ['openmpi'], refuses: [], size };
  }
  if (pmi) {
    const size = env.PMI_SIZE ? Number(env.PMI_SIZE) : undefined;
    return { launcher: "MPICH's mpiexec", families: HYDRA_FAMILIES, refuses: ['openmpi'], size };
  }
  return undefined;
}

/** The error for a build that cannot join the job that `launch` started. */
export function wrongLauncher(
  launch: Launch,
  build: { family: string; version: string; launcher: string | undefined },
): SetupError {
  return new SetupError(
    'ERR_TSMPI_WRONG_LAUNCHER',
    `This job was started by ${launch.launcher}, but tsmpi's build is for ${libraryName(build)}. ` +
      `Start it with "npx tsmpi run"${build.launcher ? ` or ${build.launcher}` : ''}.`,
  );
}
