// The options, and the handling of errors, that `tsmpi run` and `tsmpi test` share.
import type { JobPlan } from '../testing/command.ts';
import { refusal, requireCount } from '../testing/errors.ts';
import { readHostFile } from '../testing/host-file.ts';
import { parseHosts } from '../testing/hosts.ts';
import { endWithPackageManager } from './package-manager.ts';

/** The shared options, for `parseArgs`. */
export const JOB_OPTIONS = {
  ranks: { type: 'string', short: 'n' },
  hosts: { type: 'string' },
  hostfile: { type: 'string' },
  check: { type: 'boolean' },
  help: { type: 'boolean', short: 'h' },
} as const;

/** Their lines in `--help`, apart from those for `-n` and `-h`. */
export const JOB_HELP = `  --hosts <list>     Run on these hosts: a,b shares the ranks evenly, a:4,b:2 gives the slots of each
  --hostfile <file>  Give the launcher a host file, with lines such as "a", "a:4" or "a slots=4"
  --check            Report deadlocks and calls that disagree (sets TSMPI_CHECK=1 on every rank)`;

/** The variables that they read, likewise. */
export const JOB_VARIABLES = `  TSMPI_MPI       The build to use, such as openmpi or mpich
  TSMPI_LAUNCHER  The launcher and its standing flags, such as "srun --partition=debug"`;

/** Splits the arguments at the first `--`, after which they are the launcher's. */
export function splitLauncherFlags(args: string[]): [own: string[], launcher: string[]] {
  const at = args.indexOf('--');
  const own = at < 0 ? args : args.slice(0, at);
  return [own, at < 0 ? [] : args.slice(at + 1)];
}

/** Reads a number of ranks. */
export function readRanks(text: string): number {
  const ranks = /^\s*\d+\s*$/.test(text) ? Number(text) : text;
  requireCount('-n', ranks);
  return ranks;
}

/** Reads `--hosts` or `--hostfile`. */
export function readHosts({ hosts, hostfile }: { hosts?: string; hostfile?: string }): JobPlan['hosts'] {
  if (hostfile === undefined) return hosts === undefined ? undefined : parseHosts('--hosts', hosts.split(','));
  if (hosts !== undefined) throw refusal('ERR_INVALID_ARG_VALUE', '--hosts cannot go with --hostfile');
  return readHostFile(hostfile);
}

/** Prints a line of a job's output, under its rank if it has one. */
export function printLabelled(stream: 'stdout' | 'stderr', rank: number | undefined, line: string): void {
  process[stream].write(`${rank === undefined ? '' : `[${rank}] `}${line}${line.endsWith('\n') ? '' : '\n'}`);
}

/** Runs a command, and turns its refusals into a message and an exit code: 2 for misuse, 1 for a faulty set-up. */
export async function explainRefusals(name: string, command: () => Promise<number>): Promise<number> {
  // As in `tsmpi test | head`: nobody is reading any more. The exit ends the job.
  process.stdout.on('error', () => process.exit(141));
  // A scheduler's warning would otherwise open Node's debugger port.
  process.on('SIGUSR1', () => {});
  endWithPackageManager();
  try {
    return await command();
  } catch (error) {
    const { code = '', message, syscall } = error as NodeJS.ErrnoException;
    const misuse = /^ERR_(PARSE_ARGS_|INVALID_ARG_VALUE|OUT_OF_RANGE|TSMPI_NO_PROGRAM)/.test(code);
    if (!misuse && !syscall && !code.startsWith('ERR_TSMPI_')) throw error;
    // parseArgs goes on to recommend `--`, which means something else here.
    const text = code === 'ERR_PARSE_ARGS_UNKNOWN_OPTION' ? message.replace(/\. To specify .*/s, '') : message;
    console.error(`tsmpi ${name}: ${text}${misuse ? `\nSee "tsmpi ${name} --help".` : ''}`);
    return misuse ? 2 : 1;
  }
}
