import { fileURLToPath } from 'node:url';
import { withoutColor } from './command.ts';
import { invalid, requireCount } from './errors.ts';
import { parseHosts } from './hosts.ts';
import { RunningJob } from './job.ts';

/** How to run a job. */
export interface LaunchOptions {
  /** How many ranks to start. There may be more than cores. */
  ranks: number;
  /** The program's arguments, which every rank gets unchanged. */
  args?: readonly string[];
  /** Variables to add to this process's, for the launcher and every rank. `TSMPI_MPI` and `TSMPI_LAUNCHER` count. */
  env?: Readonly<Record<string, string>>;
  /** Where to run, as `name` or `name:slots`. Without slots, the hosts share the ranks evenly. Default: this host. */
  hosts?: readonly string[];
  /** When to end the job. Default: 120,000. `Infinity` sets no limit. */
  timeoutMs?: number;
}

/** A job that has ended. */
export interface Job {
  /** The launcher's exit code, which is 0 only if every rank succeeded; 124 after a time-out. */
  readonly code: number;
  /** Whether the job was ended at its time limit. */
  readonly timedOut: boolean;
  /** What each rank printed. */
  readonly ranks: readonly { stdout: string; stderr: string }[];
  /** What the launcher itself printed, such as which rank was killed, and what any spawned processes printed. */
  readonly launcherOutput: string;
}

const OPTIONS = ['ranks', 'args', 'env', 'hosts', 'timeoutMs'];
const TIMED_OUT = 124;

const isText = (value: unknown) => typeof value === 'string' && !value.includes('\0');

function checkOptions(options: LaunchOptions): void {
  if (typeof options !== 'object' || options === null || Symbol.iterator in options) {
    throw invalid('launch: "options"', options, 'like { ranks: 2 }');
  }
  const unknown = Object.keys(options).find((name) => !OPTIONS.includes(name));
  if (unknown) throw invalid('launch: an option', unknown, `one of ${OPTIONS.join(', ')}`);
  const { ranks, args = [], env = {}, timeoutMs } = options;
  requireCount('launch: "ranks"', ranks);
  if (timeoutMs !== undefined && timeoutMs !== Infinity) requireCount('launch: "timeoutMs"', timeoutMs);
  if (!Array.isArray(args) || !args.every(isText))
    throw invalid('launch: "args"', args, 'an array of strings without NUL');
  if (typeof env !== 'object' || env === null || Array.isArray(env)) throw invalid('launch: "env"', env, 'an object');
  for (const [name, value] of Object.entries(env)) {
    if (!/^[^-=\0][^=\0]*$/.test(name)) throw invalid('launch: a name in "env"', name, "a variable's name");
    if (!isText(value)) throw invalid(`launch: "env.${name}"`, value, 'a string without NUL');
  }
}

/**
 * Runs a JavaScript or TypeScript program under the launcher that belongs to tsmpi's build. Resolves however the job
 * ends, and leaves no process behind. Rejects only when the job cannot be started.
 *
 * @example
 * const job = await launch(new URL('./ring.ts', import.meta.url), { ranks: 3 });
 * assert.equal(job.code, 0, job.ranks[0].stderr);
 */
export async function launch(file: string | URL, options: LaunchOptions): Promise<Job> {
  if (!(file instanceof URL) && !isText(file)) throw invalid('launch: "file"', file, 'a path or a file: URL');
  checkOptions(options);
  const { args = [], env = {}, timeoutMs = 120_000 } = options;
  const plan = {
    file: file instanceof URL || file.startsWith('file:') ? fileURLToPath(file) : file,
    args,
    ranks: options.ranks,
    hosts: options.hosts === undefined ? undefined : parseHosts('launch: "hosts"', options.hosts),
    env: { ...withoutColor({ ...process.env, ...env }), ...env },
    isTest: true,
  };

  const ranks = Array.from({ length: options.ranks }, () => ({ stdout: '', stderr: '' }));
  let launcherOutput = '';
  let timedOut = false;
  const job = new RunningJob(plan, (stream, rank, line) => {
    if (rank !== undefined && rank < ranks.length) ranks[rank][stream] += line;
    else launcherOutput += line;
  });
  const timeOut = () => {
    timedOut = true;
    job.stop();
  };
  const timer = timeoutMs === Infinity ? undefined : setTimeout(timeOut, timeoutMs);
  const code = await job.ended.finally(() => clearTimeout(timer));
  return { code: timedOut ? TIMED_OUT : code, timedOut, ranks, launcherOutput };
}
