// What `tsmpi doctor` finds out: the machine's MPIs, builds and launchers, and what is wrong with them.
import { existsSync, realpathSync } from 'node:fs';
import { join } from 'node:path';
import { installAdvice } from '../build/advice.ts';
import { missingTools } from '../build/compile.ts';
import { identifyLauncher } from '../build/find-launcher.ts';
import { findAllMpis, type Mpi } from '../build/find-mpi.ts';
import { findProgram } from '../build/programs.ts';
import { chooseWorkarounds } from '../faults/in-force.ts';
import { type Build, buildCommand, chooseBuild, packageRoot, prebuiltRoot, rebuildCommand } from '../library/builds.ts';
import { libraryName } from '../library/launcher.ts';
import { namedLauncher, serves, type Launcher } from '../testing/choose-launcher.ts';
import { launch } from '../testing/index.ts';
import { findBuilds } from './doctor-builds.ts';
import type { InForce } from './doctor-workarounds.ts';

/** Something to put right. An error means that a job would fail; a warning, that one could. */
export interface Problem {
  severity: 'error' | 'warning';
  code: string;
  message: string;
  cure: string;
}

type Library = { family: string; version: string; launcher: string | null };

/** The output of `tsmpi doctor --json`. */
export interface Report {
  format: 1;
  ok: boolean;
  node: string;
  mpis: (Library & { foundWith: Record<string, string>; builds: string[] })[];
  builds: (Library & {
    name: string;
    isDefault: boolean;
    /** The library that a prebuilt addon serves. Null for a local build. */
    prebuiltFor: string | null;
    check: 'passed' | 'failed' | 'skipped';
    inForce: InForce | null;
  })[];
  launchers: { path: string; family: string | null; version: string | null; builds: string[] }[];
  problems: Problem[];
}

const LAUNCHERS = ['mpirun', 'mpiexec', 'mpirun.openmpi', 'mpirun.mpich', 'srun', 'flux'];
const CHECK_LIMIT_MS = 60_000;

const error = (code: string, message: string, cure: string): Problem => ({ severity: 'error', code, message, cure });
const warning = (...args: Parameters<typeof error>): Problem => ({ ...error(...args), severity: 'warning' });

// A set-up error states its fault on the first line and its cure on the rest.
function split(text: string, otherwise: string): [message: string, cure: string] {
  const [message, ...cure] = text.split('\n').map((line) => line.trim());
  return [message, cure.join('\n') || otherwise];
}

function findLaunchers(builds: Build[], named: Launcher | undefined, env: NodeJS.ProcessEnv): Report['launchers'] {
  const paths = [named?.path ?? '', ...LAUNCHERS, ...builds.map((build) => build.launcher ?? '')].flatMap(
    (name) => findProgram(name, env) ?? [],
  );
  return [...new Set(paths)].map((path) => {
    const { family = null, version = null } = identifyLauncher(path, env) ?? {};
    const fits = (build: Build) =>
      (family && serves(family, build)) ||
      (build.launcher && existsSync(build.launcher) && realpathSync(build.launcher) === realpathSync(path));
    return { path, family, version: version || null, builds: builds.filter(fits).map((build) => build.name) };
  });
}

/** Whether the user has no need to build, and has not asked to. */
function needsNoBuild(builds: Build[], env: NodeJS.ProcessEnv): boolean {
  return builds.length > 0 && builds.every(({ library }) => library) && !env.MPICC && !env.MPI_PKG_CONFIG;
}

const buildsFor = (mpi: Mpi, builds: Build[]) =>
  builds.filter(({ header, library, family }) => (library ? family === mpi.family : header === mpi.header));

function* buildProblems(mpis: Mpi[], builds: Build[], env: NodeJS.ProcessEnv): Generator<Problem> {
  for (const mpi of mpis) {
    const own = buildsFor(mpi, builds);
    if (own.length === 0) {
      const report = builds.length === 0 ? error : warning;
      yield report('not-built', `tsmpi is not built for ${libraryName(mpi)}.`, buildCommand(mpi));
    }
    for (const build of own.filter(({ version, library }) => !library && version !== mpi.version)) {
      const message = `The build "${build.name}" was made for ${libraryName(build)}, which is now ${mpi.version}.`;
      yield warning('outdated-build', message, rebuildCommand(build));
    }
  }
  const tools = missingTools(env);
  if (tools.length > 0 && !needsNoBuild(builds, env)) {
    const report = builds.length === 0 ? error : warning;
    const message = `Building needs programs that are not on PATH: ${tools.join(', ')}.`;
    yield report('missing-tools', ...split(`${message}\n${installAdvice('tools', env)}`, ''));
  }
  try {
    chooseWorkarounds(undefined, env);
  } catch (cause) {
    yield error('unknown-workaround', ...split((cause as Error).message, ''));
  }
  try {
    if (builds.length > 0 || existsSync(prebuiltRoot)) chooseBuild(env);
  } catch (cause) {
    yield error(
      builds.length > 0 ? 'unknown-build' : 'not-built',
      ...split((cause as Error).message, 'Unset TSMPI_MPI.'),
    );
  }
}

async function liveCheck(
  build: Build,
  named: Launcher | undefined,
  env: NodeJS.ProcessEnv,
): Promise<Problem | undefined> {
  const subject = `The build "${build.name}"`;
  const launcher = named?.path ?? build.launcher;
  if (!launcher || !findProgram(launcher, env)) {
    const message = `${subject} has no launcher${build.launcher ? `: ${build.launcher} is gone` : ''}.`;
    const cure =
      `Put the mpirun of ${libraryName(build)} on PATH${build.library ? '.' : `, then run: ${rebuildCommand(build)}`}\n` +
      'Or name a launcher, as with TSMPI_LAUNCHER=srun.';
    return error('no-launcher', message, cure);
  }
  const variables = { TSMPI_MPI: build.name, TSMPI_LAUNCHER: named ? env.TSMPI_LAUNCHER! : '' };
  const options = { ranks: 2, env: variables, timeoutMs: CHECK_LIMIT_MS };
  const job = await launch(join(packageRoot, 'dist', 'doctor-rank.js'), options);
  if (job.code === 0 && job.ranks.every(({ stdout }) => stdout.includes('checked'))) return undefined;

  const general =
    `Try "${[launcher, ...(named?.flags ?? [])].join(' ')} -n 2 hostname", then a C program: if those fail too, ` +
    'the fault is in MPI or its settings (OMPI_MCA_*, UCX_*, HYDRA_*). On a cluster, run this inside an allocation.';
  const reported = job.ranks.map(({ stdout }) => /^\{.*\}$/m.exec(stdout)?.[0]).find(Boolean);
  if (reported) {
    const [message, cure] = split(JSON.parse(reported).message, general);
    return error('check-failed', `${subject} failed on 2 ranks: ${message}`, cure);
  }
  const output = job.ranks.map(({ stderr }) => stderr.trim()).find(Boolean) ?? job.launcherOutput;
  if (output.includes('OMPI_ALLOW_RUN_AS_ROOT')) {
    const cure = 'Work as another user, or: export OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1';
    return error('check-failed', `${subject} cannot start a job: Open MPI refuses to run as root.`, cure);
  }
  const ending = job.timedOut ? `did not end within ${CHECK_LIMIT_MS / 1000} s` : `ended with status ${job.code}`;
  return error('check-failed', `${subject} ${ending} on 2 ranks.\n${output}`.trim(), general);
}

function readNamedLauncher(builds: Build[], env: NodeJS.ProcessEnv): { named?: Launcher; problem?: Problem } {
  let named;
  try {
    named = namedLauncher(env);
  } catch (cause) {
    return { problem: error('no-launcher', ...split((cause as Error).message, '')) };
  }
  if (!named || builds.length === 0 || builds.some((build) => serves(named.family, build))) return { named };
  const message = `TSMPI_LAUNCHER (${named.path}) belongs to ${libraryName(named)} and fits no build.`;
  return { named, problem: error('wrong-launcher', message, 'Unset it, or add a build for that MPI.') };
}

/** Examines this machine. With `live`, it runs a job of 2 ranks on each build. */
export async function examine(live: boolean): Promise<Report> {
  const { env } = process;
  const { mpis, errors } = findAllMpis(env);
  const builds = findBuilds(env);
  const { named, problem: launcherProblem } = readNamedLauncher(builds, env);
  const launchers = findLaunchers(builds, named, env);

  // A compute node needs a build and MPI's libraries, but no mpicc.
  const unusable = mpis.length + builds.length === 0 ? error : warning;
  const problems = (needsNoBuild(builds, env) ? [] : errors)
    .filter(({ code }) => code === 'ERR_TSMPI_NO_MPI' || missingTools(env).length === 0)
    .map(({ message }) => unusable('no-mpi', ...split(message, 'Correct MPICC or MPI_PKG_CONFIG, or unset it.')));
  problems.push(...buildProblems(mpis, builds, env), ...(launcherProblem ? [launcherProblem] : []));
  for (const { path, family, version, builds: served } of launchers) {
    if (!family || served.length > 0 || builds.length === 0 || !/\/mpirun$/.test(path)) continue;
    const message = `mpirun (${path}) belongs to ${libraryName({ family, version: version ?? '' })} and fits no build.`;
    problems.push(warning('wrong-launcher', message, 'Start jobs with "npx tsmpi run", or add a build for that MPI.'));
  }

  const checked: Report['builds'] = [];
  for (const build of builds) {
    const { name, family, version, isDefault, library: prebuiltFor = null, inForce } = build;
    const chosen = named && serves(named.family, build) ? named : undefined;
    const launcher = chosen?.path ?? build.launcher ?? null;
    const skipped = !live || Boolean(build.preload);
    const problem = skipped ? undefined : await liveCheck(build, chosen, env);
    if (problem) problems.push(problem);
    const check = skipped ? 'skipped' : problem ? 'failed' : 'passed';
    checked.push({ name, family, version, launcher, isDefault, prebuiltFor, check, inForce });
  }

  return {
    format: 1,
    ok: problems.every(({ severity }) => severity !== 'error'),
    node: process.version,
    mpis: mpis.map((mpi) => {
      const { family, version, launcher = null, foundWith } = mpi;
      return { family, version, launcher, foundWith, builds: buildsFor(mpi, builds).map((build) => build.name) };
    }),
    builds: checked,
    launchers,
    problems,
  };
}
