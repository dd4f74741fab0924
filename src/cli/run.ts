// `tsmpi run`: starts a program under the launcher that belongs to the build.
import { resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { withoutColor } from '../testing/command.ts';
import { invalid, refusal } from '../testing/errors.ts';
import { totalSlots } from '../testing/hosts.ts';
import { codeOfSignal, RunningJob } from '../testing/job.ts';
import type { Dialect } from '../testing/launchers.ts';
import {
  explainRefusals,
  JOB_HELP,
  JOB_OPTIONS,
  printLabelled,
  readHosts,
  readRanks,
  splitLauncherFlags,
} from './job-options.ts';

/** The command's line in `tsmpi --help`. */
export const summary = 'Run a JavaScript or TypeScript program on several ranks';

const HELP = `Usage: tsmpi run [options] <program> [arguments] [-- launcher flags]

Runs a JavaScript or TypeScript program under the launcher that belongs to tsmpi's build, and exits with
the launcher's code. What follows the program is passed to it, and what follows -- to the launcher.

Options:
  -n, --ranks <n>    How many ranks to start (default: the hosts' slots, or the scheduler's allocation)
${JOB_HELP}
  --trace <file>     Write a trace for Perfetto and "tsmpi report" (sets TSMPI_TRACE on every rank)
  --label            Put the rank before each line of output
  -h, --help         Show this help

Environment:
  TSMPI_MPI  The build to use, such as openmpi or mpich
`;

const OPTIONS = { ...JOB_OPTIONS, trace: { type: 'string' }, label: { type: 'boolean' } } as const;
const SCHEDULER_VARIABLES = ['SLURM_JOB_ID', 'PBS_JOBID', 'LSB_JOBID', 'PE_HOSTFILE'];

function readArguments(args: string[]) {
  const [given, launcherFlags] = splitLauncherFlags(args);
  // mpirun's spelling, which fingers remember.
  const own = given.map((arg) => (arg === '-np' ? '-n' : arg));
  const { tokens } = parseArgs({ args: own, options: OPTIONS, strict: false, tokens: true });
  const programAt = tokens.find((token) => token.kind === 'positional')?.index ?? own.length;
  const { values } = parseArgs({ args: own.slice(0, programAt), options: OPTIONS });
  return { ...values, program: given.at(programAt), programArgs: given.slice(programAt + 1), launcherFlags };
}

/** Waits for the job and passes signals on to it. A job that was told to end counts as failed. */
async function attend(job: RunningJob): Promise<number> {
  let interruption: NodeJS.Signals | undefined;
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP'] as const) {
    process.on(signal, () => {
      interruption ??= signal;
      job.stop();
    });
  }
  // Schedulers send these as a warning before the time limit.
  for (const signal of ['SIGUSR1', 'SIGUSR2'] as const) process.on(signal, () => job.signal(signal));
  const code = await job.ended;
  return interruption ? codeOfSignal(interruption) : code;
}

async function start(args: string[]): Promise<number> {
  const options = readArguments(args);
  if (options.help) {
    process.stdout.write(HELP);
    return 0;
  }
  if (!options.program) throw refusal('ERR_INVALID_ARG_VALUE', 'name a program, as in "tsmpi run -n 4 app.ts"');
  if (options.trace === '') throw invalid('--trace', '', "a file's name");
  const hosts = readHosts(options);
  const ranks = options.ranks === undefined ? hosts && totalSlots(hosts) : readRanks(options.ranks);
  const scheduled = SCHEDULER_VARIABLES.some((name) => process.env[name]);
  if (ranks === undefined && !scheduled) {
    throw refusal(
      'ERR_INVALID_ARG_VALUE',
      'give the number of ranks before the program, as in "tsmpi run -n 4 app.ts"',
    );
  }
  // Open MPI refuses to have its placement set twice, and an allocation is not to be overfilled by accident.
  const placed =
    scheduled || options.launcherFlags.some((flag) => /^--?(no-?)?oversubscribe$|:(no)?oversubscribe/i.test(flag));
  const plan = {
    file: options.program,
    args: options.programArgs,
    ranks,
    hosts,
    env: {
      ...(!process.stdout.isTTY && withoutColor(process.env)),
      ...(options.check && { TSMPI_CHECK: '1' }),
      ...(options.trace && { TSMPI_TRACE: resolve(options.trace) }),
    },
    flags: (dialect: Dialect) => [...(placed ? [] : dialect.oversubscribe), ...options.launcherFlags],
  };
  return attend(new RunningJob(plan, 'inherit', options.label ? printLabelled : undefined));
}

/** Runs the command and returns its exit code. */
export function run(args: string[]): Promise<number> {
  return explainRefusals('run', () => start(args));
}
