// `tsmpi run`: starts a program under the launcher that belongs to the build.
import { resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { withoutColor } from '../testing/command.ts';
import { invalid, refusal } from '../testing/errors.ts';
import { codeOfSignal, RunningJob } from '../testing/job.ts';
import {
  explainRefusals,
  JOB_HELP,
  JOB_OPTIONS,
  JOB_VARIABLES,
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
  --watchdog <s>     Have a rank say so when it has waited that many seconds in one call (sets TSMPI_WATCHDOG)
  --fault-tolerant   Go on when a rank is killed (needs Open MPI 5)
  --label            Put the rank before each line of output
  --inspect-rank <n> Make that rank wait for a debugger, on its host's loopback
  -h, --help         Show this help

Environment:
${JOB_VARIABLES}
`;

const OPTIONS = {
  ...JOB_OPTIONS,
  trace: { type: 'string' },
  watchdog: { type: 'string' },
  'fault-tolerant': { type: 'boolean' },
  label: { type: 'boolean' },
  'inspect-rank': { type: 'string' },
} as const;

function readArguments(args: string[]) {
  const [given, launcherFlags] = splitLauncherFlags(args);
  // mpirun's spelling, which fingers remember.
  const own = given.map((arg) => (arg === '-np' ? '-n' : arg));
  const { tokens } = parseArgs({ args: own, options: OPTIONS, strict: false, tokens: true });
  const programAt = tokens.find((token) => token.kind === 'positional')?.index ?? own.length;
  const { values } = parseArgs({ args: own.slice(0, programAt), options: OPTIONS });
  return { ...values, program: given.at(programAt), programArgs: given.slice(programAt + 1), launcherFlags };
}

function readRank(text: string): number {
  if (!/^\s*\d{1,9}\s*$/.test(text)) throw invalid('--inspect-rank', text, 'the number of a rank');
  return Number(text);
}

function readSeconds(text: string): string {
  if (Number(text) > 0 && Number.isFinite(Number(text))) return text;
  throw invalid('--watchdog', text, 'a number of seconds, such as 60');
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
  const plan = {
    file: options.program,
    args: options.programArgs,
    ranks: options.ranks === undefined ? undefined : readRanks(options.ranks),
    hosts: readHosts(options),
    inspectRank: options['inspect-rank'] === undefined ? undefined : readRank(options['inspect-rank']),
    env: {
      ...(!process.stdout.isTTY && withoutColor(process.env)),
      ...(options.check && { TSMPI_CHECK: '1' }),
      ...(options.trace && { TSMPI_TRACE: resolve(options.trace) }),
      ...(options.watchdog !== undefined && { TSMPI_WATCHDOG: readSeconds(options.watchdog) }),
    },
    faultTolerant: options['fault-tolerant'],
    launcherFlags: options.launcherFlags,
    input: 'inherit' as const,
  };
  return attend(new RunningJob(plan, options.label ? printLabelled : undefined));
}

/** Runs the command and returns its exit code. */
export function run(args: string[]): Promise<number> {
  return explainRefusals('run', () => start(args));
}
