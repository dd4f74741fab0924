// Turns the description of a job into the launcher's command line.
import { mkdtempSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { chooseLauncher } from './choose-launcher.ts';
import { refusal } from './errors.ts';
import type { HostFile } from './host-file.ts';
import type { Host } from './hosts.ts';
import { inputDetour } from './input.ts';
import { dialectOf, type Dialect, type Site } from './launchers.ts';
import { placementFlags } from './placement.ts';
import { programArguments } from './preload.ts';

/** What to run, and where. */
export interface JobPlan {
  file: string;
  args: readonly string[];
  /** Undefined leaves the number to the hosts, or to the launcher, which asks the scheduler. */
  ranks: number | undefined;
  hosts?: Host[] | HostFile;
  /** Set for the launcher, and for every rank on every host. */
  env: Record<string, string>;
  /** Whether the launcher tags output by rank. */
  tagged: boolean;
  /** The user's flags for this one job. */
  launcherFlags?: readonly string[];
  /** Tests run side by side, on machines with few cores. */
  isTest?: boolean;
  /** What rank 0 reads: this process's standard input, or these pieces. */
  input?: 'inherit' | Iterable<string | Uint8Array> | AsyncIterable<string | Uint8Array>;
  /** Where the launcher and the ranks start. */
  cwd?: string;
  /** Flags for each rank's Node. */
  nodeFlags?: readonly string[];
  /** The rank that waits for a debugger. */
  inspectRank?: number;
  /** Whether the job goes on when a rank dies. */
  faultTolerant?: boolean;
}

/** A launcher, ready to start. */
export interface Command {
  launcher: string;
  args: string[];
  env: NodeJS.ProcessEnv;
  dialect: Dialect;
  /** Whether the launcher gets standard input as descriptor 3, to leave to rank 0. */
  inputOnFd3: boolean;
  /** Holds the files that were written for the launcher, if any were. */
  folder: string | undefined;
  /** Removes them. */
  tidy(): void;
}

// Open MPI gives ranks on other hosts only the variables that it is told to.
const FORWARDED = /^(TSMPI_\w+|UCX_\w+|NODE_(OPTIONS|ENV|PATH|V8_COVERAGE)|(NO|FORCE)_COLOR|PATH|LD_LIBRARY_PATH)$/;

/** Whether Node needs tsx to run `file`. */
export function isTypeScript(file: string): boolean {
  return /\.([cm]?ts|tsx)$/i.test(file);
}

function loaderFlags(file: string): string[] {
  if (!isTypeScript(file)) return [];
  // On Node 20, a .cts file that comes through tsx's import hook cannot require an ES module.
  const requireAsMain = file.endsWith('.cts') ? ['-e', 'require("module")._load(process.argv[1],null,true)'] : [];
  return [`--import=${new URL('./quick-tsx.js', import.meta.url)}`, ...requireAsMain];
}

/** The variables that keep colour out of ranks' output. Open MPI gives them a terminal, wherever its own output goes. */
export function withoutColor(env: NodeJS.ProcessEnv): Record<string, string> {
  return env.FORCE_COLOR === undefined ? { NO_COLOR: '1' } : {};
}

/** The command that starts `plan` with the launcher and the build that its environment chooses. */
export function commandFor(plan: JobPlan, buildsRoot?: string): Command {
  const file = resolve(plan.cwd ?? '', plan.file);
  if (!statSync(file, { throwIfNoEntry: false })?.isFile()) {
    throw refusal('ERR_TSMPI_NO_PROGRAM', `cannot run ${JSON.stringify(file)}: there is no such file`);
  }
  const env = { ...process.env, ...plan.env };
  const { build, launcher } = chooseLauncher(env, buildsRoot);
  env.TSMPI_MPI = build.name;
  const dialect = dialectOf(launcher);
  if (plan.faultTolerant && !dialect.faultTolerant) {
    const problem = `${launcher.path} ends a job when a rank dies; fault tolerance needs Open MPI 5 or later`;
    throw refusal('ERR_TSMPI_NO_FAULT_TOLERANCE', problem);
  }

  let folder: string | undefined;
  const tidy = () => void (folder && rmSync(folder, { recursive: true, force: true }));
  const site: Site = {
    program: launcher.path,
    library: build.family,
    flags: [...launcher.flags, ...(plan.launcherFlags ?? [])],
    env,
    save(lines) {
      folder ??= mkdtempSync(join(tmpdir(), 'tsmpi-'));
      writeFileSync(join(folder, 'hosts'), `${lines.join('\n')}\n`);
      return join(folder, 'hosts');
    },
  };
  const names = Object.keys(env).filter((name) => Object.hasOwn(plan.env, name) || FORWARDED.test(name));
  const flags = [
    ...placementFlags(plan, dialect, site),
    ...dialect.always(site),
    ...(plan.faultTolerant ? dialect.faultTolerant! : []),
    ...dialect.forward(names, site),
    ...(plan.tagged ? dialect.tagFlags : []),
  ];
  const detour = plan.input && dialect.losesInput ? inputDetour(plan, site) : [];
  const args = [
    ...site.flags.slice(0, launcher.flags.length),
    ...flags,
    ...site.flags.slice(launcher.flags.length),
    ...detour,
    ...(dialect.wrapper ?? []),
    // The sanitizers are for the ranks, not for the launcher.
    ...(build.preload
      ? ['env', `LD_PRELOAD=${build.preload}`, `ASAN_OPTIONS=${env.ASAN_OPTIONS ?? 'detect_leaks=0'}`]
      : []),
    process.execPath,
    ...programArguments({ ...plan, file }, dialect, [...(plan.nodeFlags ?? []), ...loaderFlags(file)]),
  ];
  return { launcher: launcher.path, args, env, dialect, inputOnFd3: detour.length > 0, folder, tidy };
}
