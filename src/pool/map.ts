import { deserialize } from '../comm/objects/codec.ts';
import { follow, unfollow } from './aborts.ts';
import type { Dispatcher } from './dispatcher.ts';
import { countOf, Inputs, type Input } from './inputs.ts';
import type { Job } from './job.ts';
import type { Entry, Journal, Series } from './journal/index.ts';
import type { Claim, Journals } from './journals.ts';
import { type Outcome, Outcomes } from './outcomes.ts';
import { Progress } from './progress.ts';
import type { Terms } from './terms.ts';

/** How far a map may run ahead of its consumer, or of a slow task: in inputs per worker, and in bytes of results. */
const LEAD_PER_WORKER = 64;
const LEAD_BYTES = 256 * 2 ** 20;

/** One `pool.map` or `pool.mapSettled`: feeds inputs to the dispatcher as workers free up, and gives out the outcomes. */
export class MapRun {
  readonly terms: Terms;
  private readonly dispatcher: Dispatcher;
  private readonly journals: Journals;
  private readonly onStop: (closed: Promise<unknown>) => void;
  /** Whether a failure is an outcome like any other. */
  private readonly settling: boolean;
  /** How many of its tasks can run at once. */
  private readonly width: number;
  private readonly outcomes: Outcomes;
  private inputs: Inputs | undefined;
  private journal: Journal | undefined;
  private series: Series | undefined;
  private progress: Progress | undefined;
  /** Jobs that are queued or running. */
  private active = 0;
  /** Paused while the journal is being opened, or an input read. */
  private feeding: 'paused' | 'open' | 'over' = 'paused';
  /** No job beyond this input starts: the loop will have thrown before it needs the result. */
  private lastWanted = Infinity;
  private inputFailure: { error: unknown } | undefined;
  private stopped: { reason: unknown } | undefined;
  private wake: (() => void) | undefined;
  private onSettled: (() => void) | undefined;
  private claiming: Promise<Claim> | undefined;
  private inputsClosed: Promise<void> | undefined;
  private journalClosed: Promise<void> | undefined;

  /** `onStop` is told when the map ends, with a promise for the closing of its inputs and its journal. */
  constructor(dispatcher: Dispatcher, journals: Journals, terms: Terms, onStop: (closed: Promise<unknown>) => void) {
    this.dispatcher = dispatcher;
    this.journals = journals;
    this.terms = terms;
    this.onStop = onStop;
    this.settling = terms.call === 'pool.mapSettled';
    this.width = Math.floor(dispatcher.workers / (terms.ranks ?? 1));
    this.outcomes = new Outcomes(terms.ordered!);
  }

  async *results(inputs: Iterable<unknown> | AsyncIterable<unknown>): AsyncGenerator<unknown, void> {
    const { settling, terms } = this;
    if (terms.signal?.aborted) this.stop(terms.signal.reason);
    else if (!this.stopped) follow(terms.signal, this);
    this.start(inputs).catch((error) => this.stop(error));
    try {
      for (;;) {
        if (this.stopped) throw this.stopped.reason;
        const outcome = this.take();
        if (outcome instanceof Uint8Array) {
          const value = deserialize(outcome);
          yield settling ? { status: 'fulfilled', value } : value;
        } else if (outcome) {
          if (!settling) throw outcome.reason;
          yield { status: 'rejected', reason: outcome.reason };
        } else if (this.feeding === 'over' && this.active === 0) break;
        else await new Promise<void>((resolve) => (this.wake = resolve));
      }
      if (this.inputFailure) throw this.inputFailure.error;
    } finally {
      this.stop(undefined);
      await this.inputsClosed;
      // The pool waits for running tasks when it closes, so the loop need not.
      if (this.active === 0) await this.journalClosed;
    }
  }

  abort(reason: unknown): void {
    this.stop(reason);
  }

  /** Starts no more tasks. The loop, if it goes on, throws `reason`. */
  stop(reason: unknown): void {
    if (this.stopped) return;
    this.stopped = { reason };
    this.feeding = 'over';
    this.lastWanted = -1;
    this.outcomes.clear();
    unfollow(this.terms.signal, this);
    this.progress?.end();
    // Later, since it may be the iterator itself that is aborting.
    this.inputsClosed = Promise.resolve().then(() => this.inputs?.close());
    const settled = new Promise<void>((resolve) => (this.active === 0 ? resolve() : (this.onSettled = resolve)));
    this.journalClosed = this.claiming?.then((claim) => claim.releaseAfter(settled));
    this.onStop(Promise.allSettled([this.inputsClosed, this.journalClosed]));
    this.wake?.();
    this.dispatcher.assign();
  }

  private async start(iterable: Iterable<unknown> | AsyncIterable<unknown>): Promise<void> {
    const { terms, dispatcher } = this;
    if (this.stopped) return;
    if (terms.journal !== undefined) {
      this.journal = (await (this.claiming = this.journals.claim(terms))).journal;
      if (this.stopped) return;
      this.series = this.journal.series(terms.task, terms.version);
    }
    this.inputs = new Inputs(terms.call, iterable);
    const nameRunning = () => dispatcher.nameRunning((job) => job.terms === terms);
    if (terms.progress) this.progress = new Progress(terms.task, countOf(iterable), nameRunning);
    this.feeding = 'open';
    this.feed();
    this.wake?.();
  }

  private take(): Outcome | undefined {
    const outcome = this.outcomes.take();
    if (typeof outcome === 'number') return this.journal!.resultAt(outcome);
    if (outcome) this.feed();
    return outcome;
  }

  /**
   * Keeps one job queued behind each running one, so that no worker waits for the iterator. Recorded results stay on
   * disk and count for nothing, so the few tasks that a journal lacks run side by side, however far apart they lie.
   */
  private feed(): void {
    const { width, outcomes } = this;
    while (
      this.feeding === 'open' &&
      this.active < 2 * width &&
      this.active + outcomes.size < LEAD_PER_WORKER * width &&
      outcomes.bytes < LEAD_BYTES
    ) {
      this.feeding = 'paused';
      try {
        const input = this.inputs!.next();
        if (input instanceof Promise) return void this.feedLater(input);
        this.issue(input);
      } catch (error) {
        this.failInputs(error);
      }
    }
  }

  private async feedLater(input: Promise<Input | undefined>): Promise<void> {
    try {
      this.issue(await input);
    } catch (error) {
      this.failInputs(error);
    }
    this.feed();
    this.wake?.();
  }

  /** The loop throws the error after the results of the inputs that came before it. */
  private failInputs(error: unknown): void {
    this.inputFailure = { error };
    this.feeding = 'over';
  }

  private issue(input: Input | undefined): void {
    if (this.feeding === 'over') return;
    this.feeding = input ? 'open' : 'over';
    const { progress } = this;
    if (!input) {
      if (progress) progress.total = this.inputs!.count;
      return progress?.announceResumed();
    }
    const { index, bytes, error } = input;
    if (!bytes) return this.settling ? this.conclude(index, { reason: error }) : this.failInputs(error);
    const found = this.series?.find(bytes);
    if (typeof found === 'number') {
      this.outcomes.addRecorded(index, found);
      if (progress && ++progress.resumed === this.journal!.records) progress.announceResumed();
    } else {
      this.active++;
      this.dispatcher.add(new MapJob(this, index, bytes, found));
    }
  }

  wants(index: number): boolean {
    return index <= this.lastWanted && !this.terms.signal?.aborted;
  }

  /** Takes the end of a job. One that was dropped has no outcome. */
  settle(index: number, outcome: Outcome | undefined): void {
    if (outcome && !this.stopped) this.conclude(index, outcome);
    if (--this.active === 0) this.onSettled?.();
    this.feed();
    this.wake?.();
  }

  private conclude(index: number, outcome: Outcome): void {
    const failed = !(outcome instanceof Uint8Array);
    this.outcomes.add(index, outcome);
    if (failed && !this.settling) {
      this.feeding = 'over';
      this.lastWanted = this.terms.ordered ? Math.min(this.lastWanted, index) : -1;
    } else if (this.progress) {
      this.progress.finished++;
      if (failed) this.progress.failed++;
    }
  }
}

class MapJob implements Job {
  readonly terms: Terms;
  readonly input: Uint8Array;
  readonly index: number;
  attempts = 0;
  next: Job | undefined = undefined;
  private readonly run: MapRun;
  private readonly entry: Entry | undefined;

  constructor(run: MapRun, index: number, input: Uint8Array, entry: Entry | undefined) {
    this.terms = run.terms;
    this.input = input;
    this.index = index;
    this.run = run;
    this.entry = entry;
  }

  wanted(): boolean {
    return this.run.wants(this.index);
  }

  succeeded(result: Uint8Array): void {
    try {
      this.entry?.record(result);
    } catch (error) {
      this.run.stop(error);
    }
    this.run.settle(this.index, result);
  }

  failed(reason: unknown): void {
    this.run.settle(this.index, { reason });
  }

  dropped(): void {
    this.run.settle(this.index, undefined);
  }
}
