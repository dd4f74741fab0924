// `tsmpi build`: compiles the addon for the machine's MPI.
import { parseArgs } from 'node:util';
import { addBuild } from '../build/add-build.ts';
import { requireTools } from '../build/compile.ts';
import { findAllMpis, findMpi, type Mpi } from '../build/find-mpi.ts';
import { buildsRoot } from '../library/builds.ts';
import { SetupError } from '../library/setup-error.ts';

/** The command's line in `tsmpi --help`. */
export const summary = 'Compile the addon for your MPI library';

const HELP = `Usage: tsmpi build [options]

Compiles the addon for the MPI library of mpicc. Builds for several libraries stand side by side.
It needs CMake and a C++17 compiler, and no network.

Options:
  --all          Build for every MPI library found
  --name <name>  Name the build, for TSMPI_MPI (default: the library's family, such as openmpi)
  --default      Use this build when neither TSMPI_MPI nor a launcher decides
  --clean        Compile everything again
  --sanitize     Add AddressSanitizer and UBSan, in a build named <family>-asan
  --werror       Treat compiler warnings as errors
  --verbose      Show every command and its output
  -h, --help     Show this help

Environment:
  MPICC           The MPI compiler wrapper to ask for flags, such as mpicc.mpich
  MPI_PKG_CONFIG  The pkg-config package to ask instead
  CC, CXX         The compilers; CFLAGS, CXXFLAGS and LDFLAGS add flags
`;

const flag = { type: 'boolean' } as const;

function readOptions(args: string[]) {
  const flags = { all: flag, default: flag, clean: flag, sanitize: flag, werror: flag, verbose: flag };
  const { values } = parseArgs({
    args,
    options: { ...flags, name: { type: 'string' }, help: { ...flag, short: 'h' } },
  });
  if (values.name !== undefined && !/^[a-z0-9][a-z0-9._-]{0,63}$/i.test(values.name)) {
    const expected = 'up to 64 letters, digits, dots, dashes and underscores, starting with a letter or digit';
    throw new Error(`--name is ${JSON.stringify(values.name)}, but must be ${expected}`);
  }
  if (values.all && (values.name || values.default)) throw new Error('--all cannot go with --name or --default');
  if (values.sanitize && values.default) throw new Error('a build made with --sanitize cannot be the --default');
  return { ...values, name: values.name?.toLowerCase() };
}

function allMpis(): Mpi[] {
  const { mpis, errors } = findAllMpis(process.env);
  if (mpis.length === 0) throw errors[0];
  for (const error of errors) console.error(`tsmpi build: skipping one library. ${error.message}`);
  return mpis;
}

/** Runs the command and returns its exit code. */
export async function run(args: string[]): Promise<number> {
  let options;
  try {
    options = readOptions(args);
  } catch (error) {
    console.error(`tsmpi build: ${(error as Error).message}\nSee "tsmpi build --help".`);
    return 2;
  }
  if (options.help) {
    process.stdout.write(HELP);
    return 0;
  }
  try {
    const mpis = options.all ? allMpis() : [findMpi(process.env)];
    requireTools(process.env);
    // The library on PATH is the one that the user works with; one named by a variable is an addition.
    const onPath = !process.env.MPICC && !process.env.MPI_PKG_CONFIG && !options.name;
    for (const mpi of mpis) {
      const makeDefault = options.default || (onPath && mpi === mpis[0]);
      const build = await addBuild(mpi, { ...options, makeDefault, report: console.log });
      const launcher = build.launcher ? `its launcher is ${build.launcher}` : 'no launcher was found for it';
      console.log(`Built "${build.name}"${build.isDefault ? ', the default' : ''}; ${launcher}`);
      if (build.preload) {
        console.log(`Run it with TSMPI_MPI=${build.name} ASAN_OPTIONS=detect_leaks=0 LD_PRELOAD=${build.preload}`);
      }
    }
    return 0;
  } catch (error) {
    const { syscall, message } = error as NodeJS.ErrnoException;
    if (error instanceof SetupError) console.error(`tsmpi build: ${message}`);
    else if (syscall) console.error(`tsmpi build: ${message}\nThe build needs to write to ${buildsRoot}.`);
    else throw error;
    return 1;
  }
}
