// Drives cmake-js to compile the addon for one MPI library.
import { spawn } from 'node:child_process';
import { existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { packageRoot } from '../library/builds.ts';
import { SetupError } from '../library/setup-error.ts';
import { installAdvice } from './advice.ts';
import type { Mpi } from './find-mpi.ts';
import { responseFile, withRpaths } from './flags.ts';
import { findProgram } from './programs.ts';

/** How to compile. */
export interface CompileOptions {
  /** Adds AddressSanitizer and UBSan. */
  sanitize?: boolean;
  /** Makes warnings errors. */
  werror?: boolean;
  /** Links for other systems, and to no MPI library. */
  portable?: boolean;
  /** Starts from nothing. */
  clean?: boolean;
  /** Shows every command and its output. */
  verbose?: boolean;
}

interface CMakeJs {
  getConfigureCommand(): Promise<string[]>;
  getBuildCommand(): Promise<string[]>;
}

/** The build tools that are not installed. */
export function missingTools(env: NodeJS.ProcessEnv): string[] {
  const choices = [['cmake'], ['make', 'ninja'], ['g++', 'clang++']];
  return choices.filter((names) => !names.some((name) => findProgram(name, env))).map(([name]) => name);
}

/** Throws unless the build tools are installed. */
export function requireTools(env: NodeJS.ProcessEnv): void {
  const missing = missingTools(env);
  if (missing.length === 0) return;
  const problem = `Building tsmpi needs programs that are not on PATH: ${missing.join(', ')}.`;
  throw new SetupError('ERR_TSMPI_BUILD_FAILED', `${problem}\n${installAdvice('tools', env)}`);
}

/** Compiles what has changed, in the folder `out`, and returns the path of the addon. */
export async function compile(
  mpi: Pick<Mpi, 'flags' | 'version'>,
  out: string,
  options: CompileOptions,
): Promise<string> {
  const { BuildSystem } = createRequire(import.meta.url)('cmake-js');
  const cmake: CMakeJs = new BuildSystem({
    directory: packageRoot,
    out,
    noLog: true,
    // A login node has many cores, and many users.
    parallel: process.env.CMAKE_BUILD_PARALLEL_LEVEL || String(Math.min(availableParallelism(), 8)),
    cMakeOptions: {
      TSMPI_SANITIZE: options.sanitize ? 'ON' : 'OFF',
      TSMPI_WERROR: options.werror ? 'ON' : 'OFF',
      ...(options.portable && { TSMPI_PORTABLE: 'ON' }),
    },
  }).cmake;
  const configure = await cmake.getConfigureCommand();

  // CMake cannot see a change of flags, compiler or place, so any of those starts afresh. Node's version is no
  // such change: one build serves them all.
  const { CC, CXX, CFLAGS, CXXFLAGS, LDFLAGS } = process.env;
  const command = configure.filter((word) => !word.startsWith('-DNODE_RUNTIME'));
  const inputs = JSON.stringify([command, mpi.flags, mpi.version, CC, CXX, CFLAGS, CXXFLAGS, LDFLAGS]);
  const stamp = join(out, 'configured.json');
  if (options.clean || !existsSync(stamp) || readFileSync(stamp, 'utf8') !== inputs) {
    rmSync(out, { recursive: true, force: true });
    mkdirSync(out, { recursive: true });
    writeFileSync(join(out, 'mpi-compile.rsp'), responseFile(mpi.flags.compile));
    writeFileSync(join(out, 'mpi-link.rsp'), responseFile(withRpaths(mpi.flags.link)));
    await runStep(configure, out, options.verbose);
    writeFileSync(stamp, inputs);
  }
  await runStep([...(await cmake.getBuildCommand()), ...(options.verbose ? ['--verbose'] : [])], out, options.verbose);
  return join(out, 'Release', 'tsmpi.node');
}

// Quiet, unless there is a warning or a failure to show.
function runStep([program, ...args]: string[], cwd: string, verbose = false): Promise<void> {
  return new Promise((resolve, reject) => {
    const child = spawn(program, args, { cwd, stdio: verbose ? 'inherit' : ['ignore', 'pipe', 'pipe'] });
    let output = '';
    for (const stream of [child.stdout, child.stderr])
      stream?.setEncoding('utf8').on('data', (text) => (output += text));
    child.on('error', reject).on('close', (status, signal) => {
      if (status !== 0 || /\bwarning:/.test(output)) process.stderr.write(output);
      if (status === 0) return resolve();
      const problem =
        `CMake failed (${signal ?? `exit status ${status}`}); its output is above. ` +
        'tsmpi needs CMake 3.16, a C++17 compiler and MPI 3.1, or later ones. CC and CXX choose the compilers.';
      reject(new SetupError('ERR_TSMPI_BUILD_FAILED', problem));
    });
  });
}
