// Chooses the launcher and the build for a job.
import { basename, delimiter, dirname, join } from 'node:path';
import { findLauncher, identifyLauncher } from '../build/find-launcher.ts';
import { findCommand } from '../build/programs.ts';
import { type Build, chooseBuild } from '../library/builds.ts';
import { libraryName } from '../library/launcher.ts';
import { refusal } from './errors.ts';
import { dialectOf, LAUNCHERS } from './launchers.ts';

/** A launcher, with the flags that every job gives it. */
export interface Launcher {
  path: string;
  flags: string[];
  /** Its row in the table of launchers, or 'unknown'. */
  family: string;
  version: string;
}

const UNKNOWN = { family: 'unknown', version: '' };

function withSubcommand(launcher: Launcher): Launcher {
  const { subcommand } = dialectOf(launcher);
  const lacks = subcommand && !launcher.flags.includes(subcommand);
  return lacks ? { ...launcher, flags: [subcommand, ...launcher.flags] } : launcher;
}

/** The launcher that `TSMPI_LAUNCHER` names, if it is set. */
export function namedLauncher(env: NodeJS.ProcessEnv): Launcher | undefined {
  if (!env.TSMPI_LAUNCHER?.trim()) return undefined;
  const [path, ...flags] = findCommand(env.TSMPI_LAUNCHER, env) ?? [];
  if (path) return withSubcommand({ path, flags, ...(identifyLauncher(path, env) ?? UNKNOWN) });
  const message =
    `TSMPI_LAUNCHER is ${JSON.stringify(env.TSMPI_LAUNCHER)}, but there is no such program.\n  ` +
    'Set it to a launcher and its flags, quoted as for a shell, such as "srun --partition=debug"; or unset it.';
  throw refusal('ERR_TSMPI_NO_LAUNCHER', message);
}

/** Whether a launcher of this family can start the build's ranks. */
export function serves(family: string, build: Pick<Build, 'family'>): boolean {
  return build.family === 'mpi' || (LAUNCHERS[family]?.libraries?.includes(build.family) ?? true);
}

/** The launcher that was found when the build was made, or for a prebuilt addon the one that is here now. */
export function launcherOf({ launcher, library, family }: Build, env: NodeJS.ProcessEnv): string | undefined {
  if (!library) return launcher;
  const bin = library.includes('/') ? join(dirname(library).replace(/\/release$/, ''), '..', 'bin') : undefined;
  return findLauncher(family, env, { bin });
}

function ownLauncher(build: Build, env: NodeJS.ProcessEnv): Launcher {
  const path = launcherOf(build, env);
  if (!path) {
    const again = build.library ? '' : ' and run "npx tsmpi build" again';
    const cure = `Put its mpiexec on PATH${again}, or name one, as with TSMPI_LAUNCHER=srun.`;
    throw refusal('ERR_TSMPI_NO_LAUNCHER', `${libraryName(build)} has no launcher here. ${cure}`);
  }
  // These two bring their own mpirun, which is slow to say what it is.
  const isOwn =
    !build.library && ['openmpi', 'intelmpi'].includes(build.family) && /^mpi(run|exec)/.test(basename(path));
  const usual = { family: { cray: 'pals', mvapich: 'mpich' }[build.family] ?? build.family, version: build.version };
  return withSubcommand({ path, flags: [], ...((!isOwn && identifyLauncher(path, env)) || usual) });
}

/** `TSMPI_LAUNCHER` with a build that it can start, or else the usual build with its own launcher. */
export function chooseLauncher(env: NodeJS.ProcessEnv, buildsRoot?: string): { build: Build; launcher: Launcher } {
  const named = namedLauncher(env);
  const libraries = named && dialectOf(named).libraries;
  const launch = libraries && { families: [named.family, ...libraries], ofLibrary: true };
  // As when the launcher's module is loaded.
  const PATH = named ? `${dirname(named.path)}${delimiter}${env.PATH ?? ''}` : env.PATH;
  const build = chooseBuild({ ...env, PATH }, buildsRoot, launch);
  return { build, launcher: named ?? ownLauncher(build, env) };
}
