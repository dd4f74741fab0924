// Rank 0's side of a pool: the calls of `main`, and how it ends.
import { printAs } from '../data/printing.ts';
import { wrongType } from '../native/errors.ts';
import type { Dispatcher } from './dispatcher.ts';
import { listOf } from './job.ts';
import { Journals } from './journals.ts';
import { MapRun } from './map.ts';
import type { MapOptions, Pool, Tasks } from './pool.ts';
import { closedError, Submissions } from './submit.ts';
import { areSameTerms, type Means, type Terms, termsOf } from './terms.ts';

/** How long a pool waits without a word for tasks whose results nobody will take. */
const SILENT_WAIT_MS = 2000;

/** Runs `main`, then waits until the workers are idle. */
export async function coordinate<R>(
  dispatcher: Dispatcher,
  names: readonly string[],
  main: (pool: Pool<Tasks>) => R | Promise<R>,
): Promise<R> {
  const coordinator = new Coordinator(dispatcher, names);
  let result;
  try {
    result = await main(coordinator.pool());
  } catch (error) {
    await coordinator.close({ error });
    throw error;
  }
  await coordinator.close();
  return result;
}

class Coordinator {
  private readonly dispatcher: Dispatcher;
  private readonly means: Means;
  private readonly journals = new Journals();
  private readonly submissions: Submissions;
  private readonly maps = new Set<MapRun>();
  private readonly closing = new Set<Promise<unknown>>();
  private readonly latest = new Map<unknown, { terms: Terms; plain: boolean }>();
  private closed = false;

  constructor(dispatcher: Dispatcher, names: readonly string[]) {
    this.dispatcher = dispatcher;
    this.means = { names, workers: dispatcher.workers, isolated: dispatcher.isolated };
    this.submissions = new Submissions(dispatcher, this.journals);
  }

  pool(): Pool<Tasks> {
    const { names: tasks, workers, isolated } = this.means;
    const pool = {
      workers,
      submit: this.submit.bind(this),
      map: this.map.bind(this, 'pool.map'),
      mapSettled: this.map.bind(this, 'pool.mapSettled'),
    };
    printAs(pool, 'Pool', () => ({ tasks, isolated, workers, busy: this.dispatcher.running, closed: this.closed }));
    return pool as Pool<Tasks>;
  }

  private submit(task: unknown, input: unknown, options?: MapOptions): Promise<unknown> {
    try {
      return this.submissions.add(this.submitTerms(task, options), input);
    } catch (error) {
      return Promise.reject(error);
    }
  }

  /** Calls that are alike share their terms, as there may be a million. */
  private submitTerms(task: unknown, options: MapOptions | undefined): Terms {
    const latest = this.latest.get(task);
    if (latest?.plain && options === undefined && !this.closed) return latest.terms;
    const terms = this.terms('pool.submit', task, options);
    if (latest && options !== undefined && areSameTerms(latest.terms, terms)) return latest.terms;
    this.latest.set(task, { terms, plain: options === undefined });
    return terms;
  }

  private map(call: string, task: unknown, inputs: unknown, options?: MapOptions): AsyncIterable<unknown> {
    const terms = this.terms(call, task, options);
    if (!(Symbol.iterator in Object(inputs) || Symbol.asyncIterator in Object(inputs))) {
      throw wrongType(call, 'inputs', 'an iterable or an async iterable', inputs);
    }
    const run = new MapRun(this.dispatcher, this.journals, terms, (closed) => {
      this.maps.delete(run);
      this.closing.add(closed);
      void closed.then(() => this.closing.delete(closed));
    });
    this.maps.add(run);
    return run.results(inputs as Iterable<unknown>);
  }

  private terms(call: string, task: unknown, options: MapOptions | undefined): Terms {
    if (this.closed) throw closedError(call);
    return termsOf(call, this.means, task, options);
  }

  /** `failure` holds what `main` threw, after which nobody wants the queued tasks. */
  async close(failure?: { error: unknown }): Promise<void> {
    this.closed = true;
    if (failure) this.submissions.abandon();
    for (const run of this.maps) run.stop(closedError(run.terms.call));
    const notice = setTimeout(() => this.explainWait(failure), SILENT_WAIT_MS);
    try {
      await this.submissions.queued();
      await this.dispatcher.drained();
      await Promise.all(this.closing);
      await this.submissions.closeJournals().catch((error) => {
        if (!failure) throw error;
      });
    } finally {
      clearTimeout(notice);
    }
  }

  private explainWait(failure: { error: unknown } | undefined): void {
    const unwanted = listOf(this.dispatcher.nameRunning((job) => !job.wanted()));
    if (failure) console.error('%s', `withPool: main has failed; waiting for:${unwanted}\nIt threw`, failure.error);
    else if (unwanted) console.error(`withPool: main has ended; waiting for:${unwanted}`);
  }
}
