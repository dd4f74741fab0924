// Rank 0's side of a pool: what `main` sees, and how it ends.
import { deserialize, serialize } from '../comm/objects/codec.ts';
import { flag, integer, oneOf, optionsOf } from '../data/arguments.ts';
import { stateError, wrongType } from '../native/errors.ts';
import { signalOf } from '../request/signals.ts';
import type { Dispatcher } from './dispatcher.ts';
import { MapRun, type MapOptions } from './map.ts';

/** Tasks by name. Each takes one input, and may be asynchronous. */
export type Tasks = Record<string, (input: never) => unknown>;

/** Hands tasks to the workers. Inputs and results are copied, as by `structuredClone`. */
export interface Pool<K extends Tasks> {
  /** How many tasks can run at once: one for each rank but the first, or one on a single rank. */
  readonly workers: number;
  /** Runs one task on the next free worker. Rejects with a {@link TaskError} if it throws. */
  submit<N extends keyof K>(
    task: N,
    input: Parameters<K[N]>[0],
    options?: Pick<MapOptions, 'retries'>,
  ): Promise<Awaited<ReturnType<K[N]>>>;
  /**
   * Runs a task for each input, reading the inputs only as workers free up. Nothing starts before the result is
   * iterated. The loop throws a {@link TaskError} at the first task that fails.
   */
  map<N extends keyof K>(
    task: N,
    inputs: Iterable<Parameters<K[N]>[0]> | AsyncIterable<Parameters<K[N]>[0]>,
    options?: MapOptions,
  ): AsyncIterable<Awaited<ReturnType<K[N]>>>;
}

/** How long the error of `main` may wait unseen for running tasks. */
const SILENT_WAIT_MS = 2000;

/** Runs `main`, then waits until the workers are idle. */
export async function coordinate<K extends Tasks, R>(
  dispatcher: Dispatcher,
  names: readonly string[],
  main: (pool: Pool<K>) => R | Promise<R>,
): Promise<R> {
  const coordinator = new Coordinator(dispatcher, names);
  const pool = {
    workers: dispatcher.workers,
    submit: coordinator.submit.bind(coordinator),
    map: coordinator.map.bind(coordinator),
  };
  let notice;
  try {
    return await main(pool as Pool<K>);
  } catch (error) {
    coordinator.abandoned = true;
    notice = setTimeout(() => {
      console.error(`withPool: main has failed; waiting for ${dispatcher.running} running task(s).`, error);
    }, SILENT_WAIT_MS);
    throw error;
  } finally {
    await coordinator.close();
    clearTimeout(notice);
  }
}

class Coordinator {
  private readonly dispatcher: Dispatcher;
  private readonly names: readonly string[];
  private readonly maps = new Set<MapRun>();
  private readonly closing = new Set<Promise<unknown>>();
  private closed = false;
  /** `main` threw, so nobody wants the queued tasks. */
  abandoned = false;

  constructor(dispatcher: Dispatcher, names: readonly string[]) {
    this.dispatcher = dispatcher;
    this.names = names;
  }

  submit(task: unknown, input: unknown, options?: MapOptions): Promise<unknown> {
    const call = 'pool.submit';
    const promise: Promise<unknown> = new Promise((resolve, reject) => {
      const fail = (error: Error) => {
        // An unhandled rejection would end the process before the error of `main` is seen.
        if (this.abandoned) promise.catch(() => {});
        reject(error);
      };
      this.dispatcher.add({
        task: this.taskName(call, task),
        retries: checkOptions(call, options, ['retries']).retries,
        input: serialize(call, 'input', input),
        index: undefined,
        wanted: () => !this.abandoned,
        succeeded: (result) => {
          try {
            resolve(deserialize(result));
          } catch (error) {
            reject(error);
          }
        },
        failed: fail,
        dropped: () => fail(closedError(call)),
      });
    });
    return promise;
  }

  map(task: unknown, inputs: unknown, options?: MapOptions): AsyncIterable<unknown> {
    const call = 'pool.map';
    const name = this.taskName(call, task);
    if (!(Symbol.iterator in Object(inputs) || Symbol.asyncIterator in Object(inputs))) {
      throw wrongType(call, 'inputs', 'an iterable or an async iterable', inputs);
    }
    const checked = checkOptions(call, options, ['ordered', 'retries', 'progress', 'journal', 'signal']);
    const run = new MapRun(this.dispatcher, name, checked, (closed) => {
      this.maps.delete(run);
      this.closing.add(closed);
      void closed.then(() => this.closing.delete(closed));
    });
    this.maps.add(run);
    return run.results(inputs as Iterable<unknown>);
  }

  private taskName(call: string, task: unknown): string {
    if (this.closed) throw closedError(call);
    return oneOf(call, 'task', typeof task === 'number' ? String(task) : task, this.names);
  }

  async close(): Promise<void> {
    this.closed = true;
    for (const run of this.maps) run.stop(closedError('pool.map'));
    await this.dispatcher.drained();
    await Promise.all(this.closing);
  }
}

function checkOptions(call: string, options: MapOptions | undefined, known: (keyof MapOptions)[]) {
  const given = optionsOf(call, options);
  // A misspelt "journal" would come to light only after the job was killed.
  for (const key of Object.keys(given)) oneOf(call, 'option', key, known);
  const { ordered, retries = 0, progress, journal, signal } = given;
  if (journal !== undefined && (typeof journal !== 'string' || journal === '')) {
    throw wrongType(call, 'journal', 'the path of a file', journal);
  }
  return {
    ordered: flag(call, 'ordered', ordered, true),
    retries: integer(call, 'retries', retries),
    progress: flag(call, 'progress', progress, false),
    journal,
    signal: signalOf(call, signal),
  };
}

function closedError(call: string): Error {
  return stateError(call, 'the pool has closed, because its main function ended', 'ERR_POOL_CLOSED');
}
