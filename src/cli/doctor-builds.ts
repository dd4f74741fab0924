// The builds and prebuilt addons that `tsmpi doctor` examines.
import { type Build, chooseBuild, listBuilds, listPrebuilt } from '../library/builds.ts';
import { launcherOf } from '../testing/choose-launcher.ts';
import { askLibrary, type InForce } from './doctor-workarounds.ts';

/** A build, with what its library says once it is loaded. */
export interface Examined extends Build {
  inForce: InForce | null;
}

function usualBuild(env: NodeJS.ProcessEnv): Build | undefined {
  try {
    return chooseBuild(env);
  } catch {
    return undefined; // The report says why.
  }
}

/** What a job could get. A library with no mpirun, which some other package brought in, counts only if it is chosen. */
export function findBuilds(env: NodeJS.ProcessEnv): Examined[] {
  const usual = usualBuild(env);
  const only = env.TSMPI_LIBMPI?.trim() && usual;
  const prebuilt = (only ? [only] : listPrebuilt(env))
    .map((build) => ({ ...build, launcher: launcherOf(build, env), isDefault: build.library === usual?.library }))
    .filter(({ isDefault, launcher = '' }) => isDefault || /\/mpi[^/]*$/.test(launcher));
  return [...(only ? [] : listBuilds()), ...prebuilt].map((build) => {
    const { version = '', inForce = null } = askLibrary(build.name, env) ?? {};
    return { ...build, version: build.library ? version : build.version, inForce };
  });
}
