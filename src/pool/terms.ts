// Checks the task and the options of a call on the pool.
import { flag, INT_MAX, integer, oneOf } from '../data/arguments.ts';
import { adviceOn, checkedOptions, optionFamily, type OptionNames } from '../data/options.ts';
import { rangeError, show, typeError, wrongType } from '../native/errors.ts';
import { signalOf } from '../request/signals.ts';
import type { MapOptions, SubmitOptions } from './pool.ts';

/** What a call asks for. All of its jobs share one. */
export interface Terms extends Readonly<MapOptions> {
  readonly call: string;
  readonly task: string;
  readonly retries: number;
}

/** What a pool can do. */
export interface Means {
  readonly names: readonly string[];
  readonly workers: number;
  readonly isolated: boolean;
}

const poolOptions = optionFamily({
  advice: {
    'chunksize batchsize': 'tasks go out one at a time; to batch them, make each input an array',
    'concurrency maxworkers workers': 'a pool has one worker for each rank but the first',
    'returnexceptions stoponerror settled': 'pool.mapSettled goes on past failures',
  },
});
const SPELLINGS = {
  retries: ['retry', 'maxRetries', 'attempts'],
  timeoutMs: ['timeout', 'walltime', 'timeLimit'],
  ranks: ['n', 'np', 'size', 'numRanks', 'nprocs'],
  journal: ['checkpoint', 'cache'],
  version: [],
  signal: ['abortSignal'],
};
const SUBMIT = poolOptions<SubmitOptions>(SPELLINGS);
const MAP = poolOptions<MapOptions>({ ...SPELLINGS, ordered: ['unordered'], progress: ['progressBar'] });

export function termsOf(call: string, means: Means, task: unknown, options: MapOptions | undefined): Terms {
  const name = oneOf(call, 'task', typeof task === 'number' ? String(task) : task, means.names);
  const known = call === 'pool.submit' ? SUBMIT : MAP;
  refuseUnknown(call, options, known);
  const given = checkedOptions(call, options, known);
  const { retries = 0, timeoutMs, ranks, journal, version } = given;
  if (journal !== undefined && (typeof journal !== 'string' || journal === '')) {
    throw wrongType(call, 'journal', 'the path of a file', journal);
  }
  if (version !== undefined && typeof version !== 'string') throw wrongType(call, 'version', 'a string', version);
  return {
    call,
    task: name,
    retries: integer(call, 'retries', retries),
    timeoutMs: timeoutMs === undefined ? undefined : timeLimitOf(call, means, timeoutMs),
    ranks: ranks === undefined ? undefined : widthOf(call, means, ranks),
    journal,
    version,
    signal: signalOf(call, given.signal),
    ordered: flag(call, 'ordered', given.ordered, true),
    progress: flag(call, 'progress', given.progress, false),
  };
}

export function areSameTerms(first: Terms, second: Terms): boolean {
  for (const key in first) if (first[key as keyof Terms] !== second[key as keyof Terms]) return false;
  return true;
}

// Other calls only warn. Here a misspelt "journal" would come to light after the job was killed.
function refuseUnknown(call: string, options: unknown, known: OptionNames): void {
  if (typeof options !== 'object' || options === null || Symbol.iterator in options) return;
  const key = Object.keys(options).find((key) => !known.keys.includes(key));
  if (key === undefined) return;
  throw typeError(call, `there is no option ${show(key)}; ${adviceOn(key, known)}`, 'ERR_INVALID_ARG_VALUE');
}

function timeLimitOf(call: string, { isolated }: Means, timeoutMs: unknown): number | undefined {
  if (typeof timeoutMs !== 'number') throw wrongType(call, 'timeoutMs', 'a number', timeoutMs);
  if (timeoutMs === Infinity) return undefined;
  if (!(timeoutMs > 0 && timeoutMs <= INT_MAX)) {
    throw rangeError(call, `"timeoutMs" must be above 0 and at most ${INT_MAX}, or Infinity, but got ${timeoutMs}`);
  }
  if (isolated) return timeoutMs;
  const problem =
    '"timeoutMs" needs isolated tasks, as nothing can end a function that runs inside a rank. Export the tasks from a ' +
    "module, and call withPool(comm, new URL('./tasks.js', import.meta.url), main)";
  throw typeError(call, problem, 'ERR_INVALID_ARG_VALUE');
}

function widthOf(call: string, { isolated, workers }: Means, ranks: unknown): number {
  const width = integer(call, 'ranks', ranks, 1);
  if (isolated) {
    const problem = '"ranks" needs tasks given as functions, as an isolated task runs in a process that is no MPI rank';
    throw typeError(call, problem, 'ERR_INVALID_ARG_VALUE');
  }
  if (width <= workers) return width;
  const problem = `"ranks" is ${width}, but the pool has ${workers} worker${workers === 1 ? '' : 's'}`;
  throw rangeError(call, `${problem}. Rank 0 hands out the tasks, so this takes a communicator of ${width + 1} ranks`);
}
