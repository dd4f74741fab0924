// Loads the addon that fits this process, and starts MPI in it safely.
import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { basename, join } from 'node:path';
import { guardHeap, joinLibrary, type Prepared, prepareLibrary } from '../faults/prepare.ts';
import type { Addon } from '../native/addon.ts';
import { type Build, chooseBuild, hasBuild, notBuilt, rebuildCommand } from './builds.ts';
import { claimRank, dropConnection, inheritedFromRank, outsideSlurmStep } from './connection.ts';
import { checkAfterInit, checkBeforeInit, detectLaunch, libraryName } from './launcher.ts';
import { loadPrebuilt, PLATFORM_FOLDER } from './prebuilt.ts';
import { SetupError } from './setup-error.ts';
import { inWorker } from './thread.ts';

// On import, so that a missing build shows at once, and a child started before init() cannot pose as this rank.
if (!hasBuild()) throw notBuilt();
const launched = detectLaunch(process.env) !== undefined;
// Schedulers send SIGUSR1 as a warning, to a rank's children too. A Node with no listener would open its debugger to
// every user of the host.
if (launched || inheritedFromRank(process.env)) process.on('SIGUSR1', () => {});
if (launched) claimRank(process.env);

const ADDON_KEY = 'tsmpi.addon';
let chosen: Build | undefined;

function processBuild(): Build {
  return (chosen ??= chooseBuild(process.env));
}

try {
  if (!inWorker) guardHeap(() => chooseBuild(process.env).family);
} catch (error) {
  // init() reports it, unless the program has changed the variable by then.
  if (!(error instanceof SetupError)) throw error;
}

// A process must hold one MPI library. A Worker inherits the file's name, unless it started first.
function loadedAddon(): string | undefined {
  const inherited = process.getBuiltinModule('node:worker_threads').getEnvironmentData(ADDON_KEY) as string | undefined;
  if (inherited !== undefined) return inherited;
  const { sharedObjects } = process.report.getReport() as { sharedObjects: string[] };
  return sharedObjects.find((path) => path.endsWith('/tsmpi.node'));
}

/** For a Worker: loads the addon that the main thread has, if it has one. */
export function joinAddon(): Prepared | undefined {
  const file = loadedAddon();
  return file === undefined ? undefined : joinLibrary(createRequire(import.meta.url)(file));
}

/** Chooses a build and loads its addon. It never builds one, so ranks cannot race to. */
export function loadAddon(threaded: boolean): Prepared {
  const build = processBuild();
  return prepareLibrary(build.family, threaded, () => alone(open(build, threaded)));
}

/** Refuses a process in which other code has started another MPI. */
function alone(addon: Addon): Addon {
  const found = addon.findMpis(false);
  const files = new Set(found.map(([, mpi]) => mpi));
  const running = found.find(([, , started]) => started)?.[1];
  // A library of the standard ABI may pass its calls on to another.
  if (running === undefined || files.size === 1 || [...files].some((file) => /abi|trampoline/.test(basename(file))))
    return addon;
  files.delete(running);
  throw new SetupError(
    'ERR_TSMPI_OTHER_MPI',
    `Other code has started MPI with ${running}, but ${[...files].join(' and ')} is loaded too, for tsmpi or another library.\n  ` +
      'Have tsmpi use the same MPI: set TSMPI_MPI, or run "MPICC=<its mpicc> npx tsmpi build".',
  );
}

function requireAddon({ directory, library }: Build, threaded: boolean): Addon {
  const require = createRequire(import.meta.url);
  // node-gyp-build takes milliseconds to find the same file, so it is asked only about other layouts.
  const usual = join(directory, library ? PLATFORM_FOLDER : 'build/Release', 'tsmpi.node');
  const file: string = existsSync(usual) ? usual : require('node-gyp-build').resolve(directory);
  const addon = require(file);
  if (threaded) process.getBuiltinModule('node:worker_threads').setEnvironmentData(ADDON_KEY, file);
  return addon;
}

function open(build: Build, threaded: boolean): Addon {
  const { env } = process;
  // Without its runtime, AddressSanitizer would end the process from inside the loader.
  if (build.preload && !env.LD_PRELOAD?.includes('asan')) {
    const cure = `Set LD_PRELOAD=${build.preload} and ASAN_OPTIONS=detect_leaks=0.`;
    throw new SetupError('ERR_TSMPI_LOAD_FAILED', `The build "${build.name}" needs its sanitizer's runtime. ${cure}`);
  }
  const load = (): Addon => requireAddon(build, threaded);
  if (build.library) return loadPrebuilt(build.library, load);
  try {
    return load();
  } catch (cause) {
    throw loadFailure(build, cause as Error);
  }
}

function loadFailure(build: Build, cause: Error): SetupError {
  const what = `tsmpi's build "${build.name}" for ${libraryName(build)}`;
  const rebuild = `build again: ${rebuildCommand(build)}`;
  if (cause.message.startsWith('No native build')) {
    return new SetupError('ERR_TSMPI_NOT_BUILT', `${what} has lost its addon.\n  Please ${rebuild}`, { cause });
  }
  let cure = `The file is damaged or was built for another system, so ${rebuild}`;
  if (/cannot open shared object|Library not loaded|Error loading shared library/.test(cause.message)) {
    cure =
      'Make that library available on this host: load the MPI module that you built with, or add its folder to ' +
      `LD_LIBRARY_PATH. If MPI has moved or changed, ${rebuild}`;
  } else if (/undefined symbol|symbol not found|version .* not found/i.test(cause.message)) {
    cure =
      'A library here is not the one that it was built with. Load the same MPI and compiler modules, check ' +
      `LD_LIBRARY_PATH, or ${rebuild}`;
  }
  return new SetupError('ERR_TSMPI_LOAD_FAILED', `Cannot load ${what}: ${cause.message}\n  ${cure}`, { cause });
}

/**
 * Calls `start`, which initializes MPI and returns the world's size. Throws if MPI cannot join the launcher's job.
 * Afterwards the environment is safe for child processes to inherit.
 */
export function startMpi(start: () => number): void {
  const { env } = process;
  const build = processBuild();
  const launch = detectLaunch(env);
  if (launch) {
    checkBeforeInit(launch, build, env);
    checkAfterInit(launch, build, env, start());
  } else {
    if (inheritedFromRank(env)) dropConnection(env);
    outsideSlurmStep(env, start);
  }
  // A process that stands alone has a connection too: Open MPI starts a daemon for it.
  dropConnection(env);
  claimRank(env);
}
