// Turns the description of a job into the launcher's command line.
import { statSync } from 'node:fs';
import { resolve } from 'node:path';
import { chooseBuild } from '../native/builds.ts';
import { libraryName } from '../native/launcher.ts';
import { refusal } from './errors.ts';
import { placeRanks, type Host } from './hosts.ts';
import { dialectOf, type Dialect } from './launchers.ts';
import { programArguments } from './preload.ts';

/** What to run, and where. */
export interface JobPlan {
  file: string;
  args: readonly string[];
  /** Undefined leaves the number to the launcher, which asks the scheduler. */
  ranks: number | undefined;
  hosts?: readonly Host[];
  /** Set for the launcher, and for every rank on every host. */
  env: Record<string, string>;
  /** Whether the launcher tags output by rank. */
  tagged: boolean;
  /** The launcher's flags for placing ranks, and any of the user's. */
  flags(dialect: Dialect): string[];
}

/** A launcher, ready to start. */
export interface Command {
  launcher: string;
  args: string[];
  env: NodeJS.ProcessEnv;
  dialect: Dialect;
}

// Open MPI gives ranks on other hosts only the variables that it is told to.
const FORWARDED = /^(TSMPI_\w+|UCX_\w+|NODE_(OPTIONS|ENV|PATH)|(NO|FORCE)_COLOR|PATH|LD_LIBRARY_PATH)$/;

/** Whether Node needs tsx to run `file`. */
export function isTypeScript(file: string): boolean {
  return /\.([cm]?ts|tsx)$/i.test(file);
}

function loaderFlags(file: string): string[] {
  if (!isTypeScript(file)) return [];
  // On Node 20, a .cts file that comes through tsx's import hook cannot require an ES module.
  const requireAsMain = file.endsWith('.cts') ? ['-e', 'require("module")._load(process.argv[1],null,true)'] : [];
  return [`--import=${import.meta.resolve('tsx')}`, ...requireAsMain];
}

/** Tests run side by side, on machines with few cores. */
export function testFlags(dialect: Dialect): string[] {
  return [...dialect.oversubscribe, ...dialect.unbound];
}

/** The variables that keep colour out of ranks' output. Open MPI gives them a terminal, wherever its own output goes. */
export function withoutColor(env: NodeJS.ProcessEnv): Record<string, string> {
  return env.FORCE_COLOR === undefined ? { NO_COLOR: '1' } : {};
}

/** The command that starts `plan` with the launcher of the build that its environment chooses. */
export function commandFor(plan: JobPlan): Command {
  const file = resolve(plan.file);
  if (!statSync(file, { throwIfNoEntry: false })?.isFile()) {
    throw refusal('ERR_TSMPI_NO_PROGRAM', `cannot run ${JSON.stringify(file)}: there is no such file`);
  }
  const env = { ...process.env, ...plan.env };
  const build = chooseBuild(env);
  if (!build.launcher) {
    const cure = 'Put its mpiexec on PATH and run "npx tsmpi build" again, or start Node with the scheduler, as in';
    throw refusal('ERR_TSMPI_NO_LAUNCHER', `${libraryName(build)} has no launcher here. ${cure} "srun node app.js".`);
  }
  env.TSMPI_MPI = build.name;

  const dialect = dialectOf(build);
  const hosts = plan.hosts && plan.ranks ? placeRanks(plan.hosts, plan.ranks) : [];
  const args = [
    ...(plan.ranks ? ['-n', String(plan.ranks)] : []),
    ...(hosts.length > 0 ? [dialect.hostsFlag, hosts.map(({ name, slots }) => `${name}:${slots}`).join()] : []),
    ...dialect.forward(Object.keys(env).filter((name) => Object.hasOwn(plan.env, name) || FORWARDED.test(name))),
    ...(plan.tagged ? dialect.tagFlags : []),
    ...plan.flags(dialect),
    // The sanitizers are for the ranks, not for the launcher.
    ...(build.preload
      ? ['env', `LD_PRELOAD=${build.preload}`, `ASAN_OPTIONS=${env.ASAN_OPTIONS ?? 'detect_leaks=0'}`]
      : []),
    process.execPath,
    ...loaderFlags(file),
    ...programArguments(file, plan.args, plan.tagged && dialect.dropsShortLines),
  ];
  return { launcher: build.launcher, args, env, dialect };
}
