// Loads the addon that fits this process, and starts MPI in it safely.
import { createRequire } from 'node:module';
import { type Build, chooseBuild, rebuildCommand } from './builds.ts';
import { applySafeDefaults } from './environment.ts';
import { detectLaunch, libraryName, wrongLauncher } from './launcher.ts';
import { SetupError } from './setup-error.ts';

let build: Build | undefined;

/** Chooses a build and loads its addon. */
export function loadAddon(): unknown {
  build ??= chooseBuild(process.env);
  applySafeDefaults(build, process.env);
  try {
    return createRequire(import.meta.url)('node-gyp-build')(build.directory);
  } catch (cause) {
    const message = `tsmpi cannot load its build for ${libraryName(build)}. Run: ${rebuildCommand(build)}`;
    throw new SetupError('ERR_TSMPI_LOAD_FAILED', message, { cause });
  }
}

/** Calls `start`, which initializes MPI and returns the world's size, and checks that against the launcher's. */
export function startMpi(start: () => number): void {
  build ??= chooseBuild(process.env);
  const launch = detectLaunch(process.env);
  if (launch?.refuses.includes(build.family)) throw wrongLauncher(launch, build);
  if (start() === 1 && launch?.size && launch.size > 1) throw wrongLauncher(launch, build);
}
