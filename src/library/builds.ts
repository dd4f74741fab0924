// Lists the addon's builds, one per MPI library, and chooses one of them, or a prebuilt addon, for this process.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { detectLaunch, type Launch, libraryName } from './launcher.ts';
import { namedLibraryBuild, prebuiltAbis, prebuiltBuilds, whyNoPrebuilt } from './prebuilt.ts';
import { SetupError } from './setup-error.ts';

/** The addon, built for one MPI library. */
export interface Build {
  /** What `TSMPI_MPI` takes. */
  name: string;
  /** 'openmpi', 'mpich', 'intelmpi', 'mvapich', 'cray', or 'mpi' for any other. */
  family: string;
  version: string;
  /** The absolute path of the launcher that belongs to the library, if one was found. */
  launcher: string | undefined;
  directory: string;
  /** The variables with which `tsmpi build` finds this library again. */
  foundWith: Record<string, string>;
  /** The real path of the library's mpi.h, which tells two installations of a family apart. */
  header: string;
  /** Whether it is used when neither `TSMPI_MPI` nor a launcher decides. */
  isDefault: boolean;
  /** For a sanitized build, the libraries that `LD_PRELOAD` must hold. Such a build is chosen only by name. */
  preload?: string;
  /** For a prebuilt addon, the library to load first. It has no `version`, `launcher` or `header`. */
  library?: string;
}

/** The version of the format of build.json. */
export const RECORD_FORMAT = 1;

// A bundle in CommonJS form has no import.meta.
if (!import.meta.url) throw bundled();

/** The package's folder: this code runs from dist/, or from src/library/ in unit tests. */
export const packageRoot = join(fileURLToPath(import.meta.url), import.meta.url.endsWith('.ts') ? '../../..' : '../..');

/** Where the builds are kept. */
export const buildsRoot = join(packageRoot, 'builds');

const prebuiltBeside = (root: string) => join(root, '..', 'prebuilt');

/** Where the addons that came with the package are kept. */
export const prebuiltRoot = prebuiltBeside(buildsRoot);

function folders(root: string): string[] {
  try {
    return readdirSync(root).sort();
  } catch {
    return [];
  }
}

/** Whether any build is finished, or prebuilt for this system. It opens no build's files. */
export function hasBuild(): boolean {
  const isFinished = (name: string) => existsSync(join(buildsRoot, name, 'build.json'));
  return folders(buildsRoot).some(isFinished) || prebuiltAbis(prebuiltRoot).length > 0;
}

/** The finished builds, by name. One with a missing or unreadable record counts as not built. */
export function listBuilds(root = buildsRoot): Build[] {
  return folders(root).flatMap((name) => readBuild(root, name) ?? []);
}

/** The prebuilt addons that a job could get: one for each family of libraries that is installed and has no build. */
export function listPrebuilt(env: NodeJS.ProcessEnv, root = buildsRoot): Build[] {
  const taken = new Set(listBuilds(root).flatMap(({ name, family, preload }) => (preload ? name : [name, family])));
  return [...prebuiltBuilds(prebuiltBeside(root), env)].filter(({ name }) => !taken.has(name) && taken.add(name));
}

function readBuild(root: string, name: string): Build | undefined {
  const directory = join(root, name);
  try {
    const { format, ...record } = JSON.parse(readFileSync(join(directory, 'build.json'), 'utf8'));
    if (format !== RECORD_FORMAT || typeof record.family !== 'string') return undefined;
    return { launcher: undefined, ...record, name, directory };
  } catch {
    return undefined;
  }
}

/** The command that builds for the library that was found with these variables. */
export function buildCommand({ foundWith }: Pick<Build, 'foundWith'>): string {
  const variables = Object.entries(foundWith).map(([name, value]) => `${name}=${shellWord(value)} `);
  return `${variables.join('')}npx tsmpi build`;
}

/** The command that makes `build` again, from nothing. */
export function rebuildCommand(build: Build): string {
  return `${buildCommand(build)} --name ${build.name}${build.preload ? ' --sanitize' : ''} --clean`;
}

/** `text` as one word of a shell command. */
export function shellWord(text: string): string {
  return /^[\w@%+=:,./-]+$/.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`;
}

/**
 * Chooses by `TSMPI_LIBMPI`, else by `TSMPI_MPI` (a build's name or family), else by the launcher's families, else
 * the default. At each step a build of this machine's wins over a prebuilt addon.
 */
export function chooseBuild(
  env: NodeJS.ProcessEnv = process.env,
  root = buildsRoot,
  launch: Pick<Launch, 'families' | 'ofLibrary'> | undefined = detectLaunch(env),
): Build {
  const families = launch?.families ?? [];
  const forLibrary = namedLibraryBuild(prebuiltBeside(root), env);
  if (forLibrary) return forLibrary;
  const wanted = env.TSMPI_MPI?.trim().toLowerCase();
  const named = wanted ? readBuild(root, wanted) : undefined;
  if (named && named.name === wanted && !wanted.includes('/')) return named;

  const all = listBuilds(root);
  const builds = all.filter((build) => !build.preload);
  for (const family of wanted ? [wanted] : families) {
    const [best] = nearestOnPath(builds, family, env);
    if (best) return best;
  }
  const fallback = builds.find((build) => build.isDefault) ?? builds[0];
  if (fallback && !wanted && !launch?.ofLibrary) return fallback;

  let first: Build | undefined;
  for (const build of prebuiltBuilds(prebuiltBeside(root), env, families.length > 0)) {
    // A library of the standard ABI may belong to any launcher.
    const fits = families.includes(build.family) || (build.family === 'mpi' && !fallback) || families.length === 0;
    if (wanted ? build.name === wanted : fits) return build;
    first ??= build;
  }
  if (!wanted && (fallback ?? first)) return fallback ?? first;
  throw notBuilt(wanted && env.TSMPI_MPI, [...all, ...listPrebuilt(env, root)], root);
}

// Loading a module, or starting mpirun by its full path, puts that installation first on PATH.
function nearestOnPath(builds: Build[], family: string, env: NodeJS.ProcessEnv): Build[] {
  const path = (env.PATH ?? '').split(delimiter);
  const distance = ({ launcher }: Build) => (launcher && path.indexOf(dirname(launcher)) + 1) || path.length + 1;
  return builds
    .filter((build) => build.family === family)
    .sort((a, b) => distance(a) - distance(b) || Number(b.isDefault) - Number(a.isDefault));
}

function bundled(): SetupError {
  const message =
    'tsmpi has been bundled into the program, and cannot find its addon from there.\n  Leave it external, as with ' +
    'esbuild\'s "--external:tsmpi" or "--packages=external", and keep it installed beside the bundle.';
  return new SetupError('ERR_TSMPI_LOAD_FAILED', message);
}

function isInPackage(): boolean {
  try {
    return JSON.parse(readFileSync(join(packageRoot, 'package.json'), 'utf8')).name === 'tsmpi';
  } catch {
    return false;
  }
}

/** The error for having no build at all, or none called `wanted` among `builds`. */
export function notBuilt(wanted?: string, builds: Build[] = [], root = buildsRoot): SetupError {
  if (!isInPackage()) return bundled();
  const present = builds.map((build) => `${build.name} (${libraryName(build)})`).join(', ');
  const message =
    wanted && present
      ? `TSMPI_MPI is ${JSON.stringify(wanted)}, but tsmpi has no such build. It has: ${present}.\n  ` +
        'Choose one of those, or add one with "MPICC=<the mpicc of that MPI> npx tsmpi build".'
      : (whyNoPrebuilt(prebuiltBeside(root)) ??
        'tsmpi has not been built for your MPI library yet.\n  Run "npx tsmpi build" once, before starting the job. ' +
          'It needs MPI, CMake and a C++ compiler, and no network.');
  return new SetupError('ERR_TSMPI_NOT_BUILT', message);
}
