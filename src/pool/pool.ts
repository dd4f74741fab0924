// What `main` sees of a pool.
import type { Communicator } from '../index.ts';

/** The second argument of a task that runs with the option `ranks`. */
export interface TaskContext {
  /** The workers that run this task together. The pool frees it. */
  readonly comm: Communicator;
}

/** Tasks by name. Each takes one input, and may be asynchronous. */
export type Tasks = Record<string, ((input: never) => unknown) | ((input: never, context: TaskContext) => unknown)>;

/** Options of `pool.submit`, which the maps have too. */
export interface SubmitOptions {
  /** How many more times to run a task that throws, crashes or times out. Default: 0. */
  retries?: number;
  /** Ends each attempt that takes longer. Only for isolated tasks. */
  timeoutMs?: number;
  /** Runs the task on this many workers at once, and gives it a {@link TaskContext}. Not for isolated tasks. */
  ranks?: number;
  /** A file that records each result, so that a rerun does only the rest. */
  journal?: string;
  /** Marks the task's code. The journal gives out only the results of the same version. */
  version?: string;
  /** Fails the call with the signal's reason. No more of its tasks start, and isolated ones that are running end. */
  signal?: AbortSignal;
}

/** Options of `pool.map` and `pool.mapSettled`. */
export interface MapOptions extends SubmitOptions {
  /** Whether results come in input order (the default), or as they finish. */
  ordered?: boolean;
  /** Shows progress on standard error: a bar on a terminal, occasional lines in a log. */
  progress?: boolean;
}

/** What a task takes. A module's other exports take nothing. */
export type InputOf<Task> = Parameters<Extract<Task, Tasks[string]>>[0];
/** What a task gives. */
export type ResultOf<Task> = Awaited<ReturnType<Extract<Task, Tasks[string]>>>;

/**
 * Hands tasks to the workers. Inputs and results are copied, as by `structuredClone`. `K` is the type of the tasks, or
 * of the module that exports them.
 */
export interface Pool<K extends object> {
  /** How many tasks can run at once: one for each rank but the first, or one on a single rank. */
  readonly workers: number;
  /**
   * Runs one task on the next free worker. Rejects with a {@link TaskError} if it fails. If `input` is a promise, the
   * task gets its value, or the call fails with its error.
   */
  submit<N extends keyof K>(
    task: N,
    input: InputOf<K[N]> | PromiseLike<InputOf<K[N]>>,
    options?: SubmitOptions,
  ): Promise<ResultOf<K[N]>>;
  /**
   * Runs a task for each input, reading the inputs only as workers free up. Nothing starts before the result is
   * iterated. The loop throws a {@link TaskError} at the first task that fails.
   */
  map<N extends keyof K>(
    task: N,
    inputs: Iterable<InputOf<K[N]>> | AsyncIterable<InputOf<K[N]>>,
    options?: MapOptions,
  ): AsyncIterable<ResultOf<K[N]>>;
  /** As {@link map}, but it goes on past failures, and gives outcomes shaped like those of `Promise.allSettled`. */
  mapSettled<N extends keyof K>(
    task: N,
    inputs: Iterable<InputOf<K[N]>> | AsyncIterable<InputOf<K[N]>>,
    options?: MapOptions,
  ): AsyncIterable<PromiseSettledResult<ResultOf<K[N]>>>;
}
