// The addons that come with the package, one for each ABI, and the installed MPI libraries that they serve. Such an
// addon names no library. The library is found here, by its file's name, and loaded first.
import { existsSync, readdirSync, readFileSync, realpathSync } from 'node:fs';
import { basename, delimiter, dirname, join, resolve } from 'node:path';
import type { Build } from './builds.ts';
import { SetupError } from './setup-error.ts';

/** The folder, inside an ABI's, in which node-gyp-build looks on this system. */
export const PLATFORM_FOLDER = join('prebuilds', `${process.platform}-${process.arch}`);

const KINDS = [
  { file: /^libmpi\.so\.40\b/, abi: 'openmpi', family: 'openmpi' },
  { file: /^libmpi(ch)?\.so\.12\b/, abi: 'mpich', family: 'mpich' },
  { file: /^libmpi_(cray|gnu|intel|nvidia|amd|aocc)[\d_]*\.so\.12\b/, abi: 'mpich', family: 'cray' },
  { file: /^libmpi_abi(_\w+)?\.so\.1\b/, abi: 'mpi-abi', family: 'mpi' },
];
const NATIVE_FILES = ['libmpi.so.40', 'libmpi.so.12', 'libmpich.so.12'];
const STANDARD_FILE = 'libmpi_abi.so.1';
const BUILD_CURE = 'run "npx tsmpi build", which needs MPI\'s headers, CMake and a C++ compiler';

function attempt<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch {
    return undefined;
  }
}

const list = (folder: string) => attempt(() => readdirSync(folder)) ?? [];
const realPath = (path: string) => attempt(() => realpathSync(path));
const split = (folders = '') => folders.split(delimiter).filter(Boolean);

/** The ABIs that have an addon for this system under `root`. */
export function prebuiltAbis(root: string): string[] {
  return list(root).filter((abi) => existsSync(join(root, abi, PLATFORM_FOLDER)));
}

function librariesIn(folder: string): string[] {
  const present = (files: string[]) => files.map((file) => resolve(folder, file)).filter((path) => existsSync(path));
  const native = present(NATIVE_FILES);
  return native.length > 0 ? native : present([STANDARD_FILE]);
}

// Spack and others give a program its library by rpath, and set no LD_LIBRARY_PATH.
function* besideLauncher(program: string): Generator<string> {
  const prefix = existsSync(program) && dirname(dirname(realPath(program) ?? '/'));
  if (!prefix || prefix === '/' || prefix === '/usr') return;
  for (const folder of ['lib', 'lib64', 'lib/release']) yield* librariesIn(join(prefix, folder));
}

// By name, for the loader to pick among its architectures. Where there are two, Debian's mpirun links to the usual one.
function systemLibraries(): string[] {
  const cache = attempt(() => readFileSync('/etc/ld.so.cache', 'latin1')) ?? '';
  const files = [...NATIVE_FILES, STANDARD_FILE].filter((file) => cache.includes(`/${file}\0`));
  const mpichIsUsual = /hydra|mpich/.test(realPath('/usr/bin/mpirun') ?? '');
  return mpichIsUsual ? [...files.filter((file) => file.endsWith('.12')), ...files] : files;
}

function* installedLibraries(env: NodeJS.ProcessEnv, launched: boolean): Generator<string> {
  for (const folder of split(env.LD_LIBRARY_PATH)) yield* librariesIn(folder);
  if (env.CRAY_MPICH_DIR) {
    const folder = join(env.CRAY_MPICH_DIR, 'lib');
    yield* list(folder).flatMap((file) => (KINDS[2].file.test(file) ? join(folder, file) : []));
  }
  if (launched) yield* besideLauncher(`/proc/${process.ppid}/exe`);
  for (const folder of split(env.PATH)) yield* besideLauncher(join(folder, 'mpiexec'));
  yield* systemLibraries();
}

function buildFor(library: string, root: string, env: NodeJS.ProcessEnv): Build | undefined {
  // A link may have another library's name.
  const names = [library.includes('/') ? realPath(library) : undefined, library].map((path) => basename(path ?? ''));
  const kind = names.map((name) => KINDS.find(({ file }) => file.test(name))).find(Boolean);
  if (!kind || !existsSync(join(root, kind.abi, PLATFORM_FOLDER))) return undefined;
  const family = kind.family === 'mpich' && library.startsWith(env.I_MPI_ROOT || '\0') ? 'intelmpi' : kind.family;
  const name = family === 'mpi' ? kind.abi : family;
  const directory = join(root, kind.abi);
  return {
    name,
    family,
    version: '',
    launcher: undefined,
    directory,
    foundWith: {},
    header: '',
    isDefault: false,
    library,
  };
}

/** A prebuilt addon for each library that it can serve, the user's own first. `launched` means that this is a rank. */
export function* prebuiltBuilds(root: string, env: NodeJS.ProcessEnv, launched = false): Generator<Build> {
  if (!existsSync(root)) return;
  for (const library of installedLibraries(env, launched)) {
    const build = buildFor(library, root, env);
    if (build) yield build;
  }
}

/** The prebuilt addon for the file that `TSMPI_LIBMPI` names, if that is set. */
export function namedLibraryBuild(root: string, env: NodeJS.ProcessEnv): Build | undefined {
  const library = env.TSMPI_LIBMPI?.trim();
  if (!library) return undefined;
  const build = buildFor(library.includes('/') ? resolve(library) : library, root, env);
  if (build) return build;
  const message =
    `TSMPI_LIBMPI is ${JSON.stringify(library)}, but tsmpi has no prebuilt addon for a library of that name.\n  ` +
    `${describePrebuilt(root)} For another, unset it and ${BUILD_CURE}.`;
  throw new SetupError('ERR_TSMPI_NOT_BUILT', message);
}

function describePrebuilt(root: string): string {
  const files = { openmpi: 'libmpi.so.40', mpich: 'libmpi.so.12, libmpich.so.12', 'mpi-abi': STANDARD_FILE };
  const served = prebuiltAbis(root).flatMap((abi) => files[abi as keyof typeof files] ?? []);
  return served.length > 0 ? `Its prebuilt addons serve ${served.join(', ')}.` : 'It has none for this system.';
}

/** Why no prebuilt addon can be used, with the cure. Undefined if the package has none. */
export function whyNoPrebuilt(root: string): string | undefined {
  if (prebuiltAbis(root).length > 0) {
    return (
      `tsmpi finds no MPI library on LD_LIBRARY_PATH, beside mpiexec or in the system. ${describePrebuilt(root)}\n  ` +
      `Load or install MPI, or set TSMPI_LIBMPI to the library's path. For another library, ${BUILD_CURE}.`
    );
  }
  const platforms = new Set(list(root).flatMap((abi) => list(join(root, abi, 'prebuilds'))));
  if (platforms.size === 0) return undefined;
  const here = basename(PLATFORM_FOLDER);
  return `tsmpi's prebuilt addons are for ${[...platforms].join(', ')}, but this is ${here}.\n  Please ${BUILD_CURE}.`;
}

const RTLD_LAZY = 0x1;
const RTLD_GLOBAL = 0x100;
const RTLD_NODELETE = 0x1000;

/** Loads `library` for good, with its symbols global, and then calls `loadAddon`. */
export function loadPrebuilt<T>(library: string, loadAddon: () => T): T {
  let libraryError: Error | undefined;
  try {
    process.dlopen({ exports: {} }, library, RTLD_LAZY | RTLD_GLOBAL | RTLD_NODELETE);
  } catch (error) {
    // Node closes a library that turns out to be no addon, which RTLD_NODELETE makes harmless.
    if (!/self-register/.test((error as Error).message)) libraryError = error as Error;
  }
  try {
    if (libraryError) throw libraryError;
    return loadAddon();
  } catch (cause) {
    const { message } = cause as Error;
    const what = libraryError ? library : `tsmpi's prebuilt addon for ${library}`;
    const cure = libraryError ? 'Load the modules that this MPI needs' : whyAddonFailed(message);
    const text = `Cannot load ${what}: ${message}\n  ${cure}, or ${BUILD_CURE}.`;
    throw new SetupError('ERR_TSMPI_LOAD_FAILED', text, { cause });
  }
}

function whyAddonFailed(message: string): string {
  if (process.versions.bun || process.versions.deno) return 'Only Node can load it. Use Node';
  if (/undefined symbol/.test(message))
    return 'That library lacks it, or is of another ABI. Load an MPI of 3.1 or later';
  const { header } = process.report.getReport() as { header: { glibcVersionRuntime?: string } };
  if (!header.glibcVersionRuntime) return 'It needs glibc, which this system lacks. Use one that has it';
  const needed = /GLIBC_([\d.]+)' not found/.exec(message)?.[1];
  if (needed) return `It needs glibc ${needed}, and this system has ${header.glibcVersionRuntime}. Use a newer system`;
  return 'The file is damaged or was made for another system. Install tsmpi again';
}
