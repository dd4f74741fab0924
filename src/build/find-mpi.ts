// Finds an MPI library: its flags, what it is, and its launcher.
import { realpathSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { shellWord } from '../library/builds.ts';
import { SetupError } from '../library/setup-error.ts';
import { installAdvice } from './advice.ts';
import { findLauncher } from './find-launcher.ts';
import { type Flags, sortFlags, splitWords } from './flags.ts';
import { ask, findCommand, findProgram } from './programs.ts';

/** An installed MPI library. The fields are those of a `Build`. */
export interface Mpi {
  family: string;
  version: string;
  header: string;
  launcher: string | undefined;
  foundWith: Record<string, string>;
  flags: Flags;
}

interface Source {
  flags: Flags;
  foundWith: Record<string, string>;
  /** Where the library keeps its programs. */
  bin?: string;
  /** What the name of its compiler wrapper has after "mpicc". */
  suffix?: string;
}

const WRAPPERS = ['mpicc', 'mpicc.openmpi', 'mpicc.mpich'];
const PACKAGES = ['ompi', 'mpich', 'impi', 'mvapich2', 'mpi'];

/** Finds the library that `MPICC` or `MPI_PKG_CONFIG` names, else the first of mpicc, Cray's cc and pkg-config. */
export function findMpi(env: NodeJS.ProcessEnv): Mpi {
  const source = findSource(env);
  const library = identify(source, env);
  const launcher = findLauncher(library.family, env, source);
  return { ...library, launcher, foundWith: source.foundWith, flags: source.flags };
}

/** Every library that can be found without being named, and the error of each that cannot be used. */
export function findAllMpis(env: NodeJS.ProcessEnv): { mpis: Mpi[]; errors: SetupError[] } {
  const mpis: Mpi[] = [];
  const errors: SetupError[] = [];
  const wrappers = WRAPPERS.filter((name) => findProgram(name, env));
  for (const choice of [{}, ...wrappers.map((MPICC) => ({ MPICC }))]) {
    try {
      const mpi = findMpi({ ...env, ...choice });
      if (!mpis.some(({ header }) => header === mpi.header)) mpis.push(mpi);
    } catch (error) {
      if (!(error instanceof SetupError)) throw error;
      if (!errors.some(({ message }) => message === error.message)) errors.push(error);
    }
  }
  return { mpis, errors };
}

function noMpi(problem: string): SetupError {
  return new SetupError('ERR_TSMPI_NO_MPI', problem);
}

function findSource(env: NodeJS.ProcessEnv): Source {
  if (env.MPICC) {
    const wrapper = findCommand(env.MPICC, env);
    if (wrapper) return fromWrapper(wrapper, env);
    throw noMpi(
      `MPICC is ${JSON.stringify(env.MPICC)}, but there is no such program.\n  ` +
        "Set it to the name or path of your MPI's C compiler wrapper, or unset it to use mpicc.",
    );
  }
  if (env.MPI_PKG_CONFIG) return fromPkgConfig(env.MPI_PKG_CONFIG, env);
  const wrappers = env.CRAYPE_VERSION || env.CRAY_MPICH_DIR ? [...WRAPPERS, 'cc'] : WRAPPERS;
  const wrapper = wrappers.map((name) => findProgram(name, env)).find(Boolean);
  if (wrapper) return fromWrapper([wrapper], env);
  const name = PACKAGES.find((name) => ask(['pkg-config', '--exists', name], env).ok);
  if (name) return fromPkgConfig(name, env);
  throw noMpi(
    `No MPI library found: mpicc is not on PATH, and pkg-config knows none.\n${installAdvice('mpi', env)}\n` +
      '  If MPI is installed elsewhere, set MPICC to the path of its mpicc.',
  );
}

function parse(output: string, command: string): Flags {
  try {
    return sortFlags(splitWords(output));
  } catch (error) {
    throw noMpi(`Cannot read the flags that "${command}" printed: ${(error as Error).message}`);
  }
}

function fromWrapper(command: string[], env: NodeJS.ProcessEnv): Source {
  const wrapper = command.length === 1 ? command[0] : command.map(shellWord).join(' ');
  const answers = [];
  for (const option of ['-show', '--showme', '--cray-print-opts=all']) {
    const answer = ask([...command, option], env);
    // A site's wrapper may print a notice before the command.
    const lines = answer.output.split(/(?<!\\)\n/).filter((line) => /(^|\s)["']?-(I|L|l|Wl,|isystem)/.test(line));
    if (answer.ok && lines.length > 0) {
      return {
        flags: parse(lines.join(' '), `${wrapper} ${option}`),
        foundWith: { MPICC: wrapper },
        bin: dirname(command[0]),
        suffix: /\/mpicc([^/]+)$/.exec(command[0])?.[1],
      };
    }
    answers.push(answer.ok ? `it printed ${JSON.stringify(answer.output.trim())}` : answer.complaint);
  }
  throw noMpi(
    `"${wrapper} -show" gave no compiler flags: ${answers[0]}\n` +
      `  Set MPICC to an MPI compiler wrapper that works, or install MPI with its headers.\n${installAdvice('mpi', env)}`,
  );
}

function fromPkgConfig(name: string, env: NodeJS.ProcessEnv): Source {
  const answer = ask(['pkg-config', '--cflags', '--libs', '--', name], env);
  if (!answer.ok) {
    throw noMpi(
      `pkg-config cannot give the flags of ${JSON.stringify(name)}: ${answer.complaint}\n` +
        '  Set MPI_PKG_CONFIG to the name or path of the .pc file of your MPI.',
    );
  }
  const prefix = ask(['pkg-config', '--variable=prefix', '--', name], env).output.trim();
  const flags = parse(answer.output, `pkg-config ${name}`);
  return { flags, foundWith: { MPI_PKG_CONFIG: name }, bin: prefix ? join(prefix, 'bin') : undefined };
}

/** The C compiler, with any words that `CC` puts after it. */
export function cCompiler(env: NodeJS.ProcessEnv): string[] {
  if (env.CC?.trim()) return findProgram(env.CC, env) ? [env.CC] : splitWords(env.CC);
  return [['cc', 'gcc', 'clang'].find((name) => findProgram(name, env)) ?? 'cc'];
}

// The derivatives of MPICH define MPICH_VERSION too, so it comes last.
const VERSION_MACROS = [
  ['intelmpi', 'I_MPI_VERSION'],
  ['cray', 'CRAY_MPICH_VERSION'],
  ['mvapich', 'MVAPICH_VERSION'],
  ['mvapich', 'MVAPICH2_VERSION'],
  ['mpich', 'MPICH_VERSION'],
];

// Reads mpi.h rather than running a program: login nodes often cannot start MPI.
function identify({ flags, foundWith }: Source, env: NodeJS.ProcessEnv): Pick<Mpi, 'family' | 'version' | 'header'> {
  const compiler = cCompiler(env);
  if (!findProgram(compiler[0], env)) {
    const problem = `The C compiler "${compiler[0]}" is not installed.\n${installAdvice('tools', env)}`;
    throw new SetupError('ERR_TSMPI_BUILD_FAILED', problem);
  }
  const answer = ask([...compiler, ...flags.compile, '-E', '-dD', '-x', 'c', '-'], env, '#include <mpi.h>\n');
  const path = /^# \d+ "(.*\/mpi\.h)"/m.exec(answer.output)?.[1];
  if (!answer.ok || !path) {
    const [origin] = Object.values(foundWith);
    throw noMpi(`The flags of ${origin} lead to no usable mpi.h: ${answer.complaint}\n${installAdvice('mpi', env)}`);
  }
  const header = realpathSync(path.replace(/\\(["\\])/g, '$1'));
  const macro = (name: string) => new RegExp(`^#define ${name} "?([^"\\s]+)`, 'm').exec(answer.output)?.[1];
  const standard = `${macro('MPI_VERSION')}.${macro('MPI_SUBVERSION') ?? 0}`;
  if (Number(standard) < 3.1) {
    throw noMpi(`tsmpi needs MPI 3.1 or later, but ${header} is of MPI ${standard}. Load or install a newer MPI.`);
  }
  if (macro('OPEN_MPI')) {
    const version = ['MAJOR', 'MINOR', 'RELEASE'].map((part) => macro(`OMPI_${part}_VERSION`)).join('.');
    return { family: 'openmpi', version, header };
  }
  for (const [family, name] of VERSION_MACROS) {
    const version = macro(name);
    if (version) return { family, version, header };
  }
  return { family: 'mpi', version: '', header };
}
