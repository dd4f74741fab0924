import { existsSync, statSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { types } from 'node:util';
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
  /** The folder in which the ranks start, and from which a relative path to the program counts. Default: this one. */
  cwd?: string | URL;
  /** Rank 0's standard input: text, bytes, or a stream of either. Default: none. */
  input?: string | Uint8Array | AsyncIterable<string | Uint8Array>;
  /** Flags for the launcher, as after `--` in `tsmpi run`. */
  launcherFlags?: readonly string[];
  /** Ends the job. Once it is gone, `launch` rejects with the signal's reason. */
  signal?: AbortSignal;
  /** Whether the job goes on when a rank is killed. It needs Open MPI 5. */
  faultTolerant?: boolean;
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

const OPTIONS = [
  'ranks',
  'args',
  'env',
  'hosts',
  'timeoutMs',
  'cwd',
  'input',
  'launcherFlags',
  'signal',
  'faultTolerant',
];
const TIMED_OUT = 124;

const isText = (value: unknown) => typeof value === 'string' && !value.includes('\0');
const isPiece = (value: unknown): value is string | Uint8Array =>
  typeof value === 'string' || types.isUint8Array(value);

function pathOf(what: string, place: string | URL): string {
  const isUrl = place instanceof URL || (isText(place) && place.startsWith('file:'));
  if (isUrl ? !String(place).startsWith('file:') : !isText(place)) {
    throw invalid(`launch: "${what}"`, isUrl ? String(place) : place, 'a path or a file: URL');
  }
  return isUrl ? fileURLToPath(place) : (place as string);
}

function folderOf(cwd: string | URL): string {
  const path = pathOf('cwd', cwd);
  if (existsSync(path) && statSync(path).isDirectory()) return path;
  throw invalid('launch: "cwd"', path, 'a folder that exists');
}

function checkOptions(options: LaunchOptions): void {
  if (typeof options !== 'object' || options === null || Symbol.iterator in options) {
    throw invalid('launch: "options"', options, 'like { ranks: 2 }');
  }
  const unknown = Object.keys(options).find((name) => !OPTIONS.includes(name));
  if (unknown) throw invalid('launch: an option', unknown, `one of ${OPTIONS.join(', ')}`);
  const {
    ranks,
    args = [],
    launcherFlags = [],
    env = {},
    timeoutMs,
    input = '',
    signal,
    faultTolerant = false,
  } = options;
  if (typeof faultTolerant !== 'boolean') throw invalid('launch: "faultTolerant"', faultTolerant, 'a boolean');
  requireCount('launch: "ranks"', ranks);
  if (timeoutMs !== undefined && timeoutMs !== Infinity) requireCount('launch: "timeoutMs"', timeoutMs);
  for (const [name, words] of Object.entries({ args, launcherFlags })) {
    if (!Array.isArray(words) || ![...words].every(isText))
      throw invalid(`launch: "${name}"`, words, 'an array of strings without NUL');
  }
  if (!isPiece(input) && !(Symbol.asyncIterator in Object(input))) {
    throw invalid('launch: "input"', input, 'a string, a Uint8Array or a stream');
  }
  if (signal !== undefined && typeof signal?.throwIfAborted !== 'function') {
    throw invalid('launch: "signal"', signal, 'an AbortSignal');
  }
  if (typeof env !== 'object' || env === null || Array.isArray(env)) throw invalid('launch: "env"', env, 'an object');
  for (const [name, value] of Object.entries(env)) {
    if (!/^[^-=\0][^=\0]*$/.test(name)) throw invalid('launch: a name in "env"', name, "a variable's name");
    if (!isText(value)) throw invalid(`launch: "env.${name}"`, value, 'a string without NUL');
  }
}

/**
 * Runs a JavaScript or TypeScript program under the launcher that belongs to tsmpi's build. Resolves however the job
 * ends, and leaves no process behind. Rejects only when the job cannot be started, its `signal` is aborted, or the
 * stream of its `input` fails.
 *
 * @example
 * const job = await launch(new URL('./ring.ts', import.meta.url), { ranks: 3 });
 * assert.equal(job.code, 0, job.ranks[0].stderr);
 */
export async function launch(file: string | URL, options: LaunchOptions): Promise<Job> {
  const program = pathOf('file', file);
  checkOptions(options);
  const { args = [], env = {}, timeoutMs = 120_000, cwd, input, launcherFlags, signal } = options;
  const plan = {
    file: program,
    args,
    ranks: options.ranks,
    hosts: options.hosts === undefined ? undefined : parseHosts('launch: "hosts"', options.hosts),
    env: { ...withoutColor({ ...process.env, ...env }), ...env },
    cwd: cwd === undefined ? undefined : folderOf(cwd),
    input: isPiece(input) ? [input] : input,
    launcherFlags,
    faultTolerant: options.faultTolerant,
    isTest: true,
  };
  signal?.throwIfAborted();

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
  const abort = () => job.stop();
  signal?.addEventListener('abort', abort);
  const code = await job.ended.finally(() => {
    clearTimeout(timer);
    signal?.removeEventListener('abort', abort);
  });
  signal?.throwIfAborted();
  return { code: timedOut ? TIMED_OUT : code, timedOut, ranks, launcherOutput };
}
