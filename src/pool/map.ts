import { deserialize } from '../comm/objects/codec.ts';
import type { Dispatcher } from './dispatcher.ts';
import { countOf, Inputs, type Input } from './inputs.ts';
import type { Journal } from './journal.ts';
import { Progress } from './progress.ts';
import type { TaskError } from './task.ts';

/** Options of `pool.map`. */
export interface MapOptions {
  /** Whether results come in input order (the default), or as they finish. */
  ordered?: boolean;
  /** How many more times to run a task that throws, on another worker where there is one. Default: 0. */
  retries?: number;
  /** Shows progress on standard error: a bar on a terminal, occasional lines in a log. */
  progress?: boolean;
  /** A file that records each result, so that a rerun does only the rest. */
  journal?: string;
  /** Ends the map: no more tasks start, and the loop throws the signal's reason. */
  signal?: AbortSignal;
}

/** How far a map may run ahead of its consumer, or of a slow task: in inputs per worker, and in bytes of results. */
const LEAD_PER_WORKER = 64;
const LEAD_BYTES = 256 * 2 ** 20;

/** One `pool.map`: feeds inputs to the dispatcher as workers free up, and holds results until they are taken. */
export class MapRun {
  private readonly dispatcher: Dispatcher;
  private readonly task: string;
  private readonly options: MapOptions;
  private readonly onStop: (closed: Promise<unknown>) => void;
  private inputs: Inputs | undefined;
  private journal: Journal | undefined;
  private progress: Progress | undefined;
  /** Inputs that were read to check the journal and are still to run, last first. */
  private backlog: Input[] = [];
  /** By input index when ordered, else by order of arrival. */
  private readonly ready = new Map<number, Uint8Array | TaskError>();
  private readyBytes = 0;
  private arrived = 0;
  private taken = 0;
  /** Jobs that are queued or running. */
  private active = 0;
  private started = false;
  /** Paused while an input is being read. */
  private feeding: 'paused' | 'open' | 'over' = 'paused';
  /** No job beyond this input starts: the loop will have thrown before it needs the result. */
  private lastWanted = Infinity;
  private inputFailure: { error: unknown } | undefined;
  private stopped: { reason: unknown } | undefined;
  private wake: (() => void) | undefined;
  private onSettled: (() => void) | undefined;
  private journalOpening: Promise<Journal> | undefined;
  private inputsClosed: Promise<void> | undefined;
  private journalClosed: Promise<void> | undefined;
  private readonly onAbort = () => this.stop(this.options.signal!.reason);

  /** `onStop` is told when the map ends, with a promise for the closing of its inputs and its journal. */
  constructor(dispatcher: Dispatcher, task: string, options: MapOptions, onStop: (closed: Promise<unknown>) => void) {
    this.onStop = onStop;
    this.dispatcher = dispatcher;
    this.task = task;
    this.options = options;
  }

  async *results(inputs: Iterable<unknown> | AsyncIterable<unknown>): AsyncGenerator<unknown, void> {
    const { signal } = this.options;
    if (signal?.aborted) this.onAbort();
    else if (!this.stopped) signal?.addEventListener('abort', this.onAbort);
    this.start(inputs).catch((error) => this.stop(error));
    try {
      for (;;) {
        if (this.stopped) throw this.stopped.reason;
        const outcome = this.started ? this.take() : undefined;
        if (outcome instanceof Uint8Array) yield deserialize(outcome);
        else if (outcome) throw outcome;
        else if (this.feeding === 'over' && this.active === 0) break;
        else await new Promise<void>((resolve) => (this.wake = resolve));
      }
      if (this.inputFailure) throw this.inputFailure.error;
    } finally {
      this.stop(undefined);
      await this.inputsClosed;
      // Running tasks cannot be interrupted. The pool waits for them when it closes, so the loop need not.
      if (this.active === 0) await this.journalClosed;
    }
  }

  /** Starts no more tasks. The loop, if it goes on, throws `reason`. */
  stop(reason: unknown): void {
    if (this.stopped) return;
    this.stopped = { reason };
    this.feeding = 'over';
    this.lastWanted = -1;
    this.ready.clear();
    this.options.signal?.removeEventListener('abort', this.onAbort);
    this.progress?.end();
    // Later, since it may be the iterator itself that is aborting.
    this.inputsClosed = Promise.resolve().then(() => this.inputs?.close());
    const settled = new Promise<void>((resolve) => (this.active === 0 ? resolve() : (this.onSettled = resolve)));
    this.journalClosed = this.journalOpening?.then((journal) => journal.closeAfter(settled));
    this.onStop(Promise.allSettled([this.inputsClosed, this.journalClosed]));
    this.wake?.();
  }

  private async start(iterable: Iterable<unknown> | AsyncIterable<unknown>): Promise<void> {
    const { journal: path, progress } = this.options;
    if (this.stopped) return;
    if (path === undefined) this.inputs = new Inputs(iterable);
    else {
      const { Journal, digestOf } = await import('./journal.ts');
      if (this.stopped) return;
      this.journal = await (this.journalOpening = Journal.open(path, this.task));
      if (this.stopped) return;
      this.inputs = new Inputs(iterable, digestOf);
      this.backlog = (await this.journal.resume(this.inputs, () => this.stopped !== undefined)).reverse();
      if (this.stopped) return;
    }
    if (progress) this.progress = new Progress(this.task, countOf(iterable), this.journal?.resumed ?? 0);
    this.started = true;
    this.feeding = 'open';
    this.feed();
    this.wake?.();
  }

  private take(): Uint8Array | TaskError | undefined {
    const recorded = this.options.ordered === false ? this.journal?.takeAny() : this.journal?.take(this.taken);
    if (recorded) {
      if (this.options.ordered !== false) this.taken++;
      return recorded;
    }
    const outcome = this.ready.get(this.taken);
    if (!outcome) return undefined;
    this.ready.delete(this.taken++);
    if (outcome instanceof Uint8Array) this.readyBytes -= outcome.length;
    this.feed();
    return outcome;
  }

  /** Keeps one job queued behind each running one, so that no worker waits for the iterator. */
  private feed(): void {
    const { workers } = this.dispatcher;
    while (
      this.feeding === 'open' &&
      this.active < 2 * workers &&
      this.active + this.ready.size < LEAD_PER_WORKER * workers &&
      this.readyBytes < LEAD_BYTES
    ) {
      this.feeding = 'paused';
      try {
        const input = this.backlog.pop() ?? this.inputs!.next();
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
    if (!input) {
      if (this.progress) this.progress.total = this.inputs!.count;
      return;
    }
    this.active++;
    this.dispatcher.add({
      task: this.task,
      input: input.bytes,
      index: input.index,
      retries: this.options.retries ?? 0,
      wanted: () => input.index <= this.lastWanted,
      succeeded: (result) => {
        try {
          this.journal?.append(input, result);
        } catch (error) {
          // A record after a torn one would make the file a damaged one.
          this.journal = undefined;
          this.stop(error);
        }
        if (this.progress) this.progress.finished++;
        this.readyBytes += result.length;
        this.settle(input, result);
      },
      failed: (error) => {
        this.feeding = 'over';
        this.lastWanted = this.options.ordered === false ? -1 : Math.min(this.lastWanted, input.index);
        this.settle(input, error);
      },
      dropped: () => this.settle(input, undefined),
    });
  }

  private settle(input: Input, outcome: Uint8Array | TaskError | undefined): void {
    if (outcome && !this.stopped)
      this.ready.set(this.options.ordered === false ? this.arrived++ : input.index, outcome);
    if (--this.active === 0) this.onSettled?.();
    this.feed();
    this.wake?.();
  }
}
