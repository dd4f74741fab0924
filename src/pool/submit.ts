// `pool.submit`. A program may make a million calls at once, so a waiting one holds little but its input and promise.
import { deserialize, serialize } from '../comm/objects/codec.ts';
import { stateError } from '../native/errors.ts';
import { follow, unfollow } from './aborts.ts';
import type { Dispatcher } from './dispatcher.ts';
import type { Job } from './job.ts';
import type { Entry, Journal, Series } from './journal/index.ts';
import type { Journals } from './journals.ts';
import type { Terms } from './terms.ts';

/** In a long queue, a short input waits as a string. That takes 16 bytes besides its contents, and a Buffer 100. */
const SHORT_INPUT = 256;
const LONG_QUEUE = 20_000;

export function closedError(call: string): Error {
  return stateError(call, 'the pool has closed, because its main function ended', 'ERR_POOL_CLOSED');
}

class Submission implements Job {
  readonly terms: Terms;
  attempts = 0;
  next: Job | undefined = undefined;
  entry: Entry | undefined = undefined;
  readonly promise: Promise<unknown>;
  private readonly owner: Submissions;
  private held: Uint8Array | string = '';
  /** Undefined once the promise has settled. */
  private resolve: ((outcome: unknown) => void) | undefined;

  constructor(owner: Submissions, terms: Terms) {
    this.owner = owner;
    this.terms = terms;
    this.promise = new Promise((resolve) => (this.resolve = resolve));
    owner.unsettled++;
  }

  get input(): Uint8Array {
    return typeof this.held === 'string' ? Buffer.from(this.held, 'latin1') : this.held;
  }

  hold(value: unknown): void {
    const bytes = serialize(this.terms.call, 'input', value) as Buffer;
    this.held = this.owner.unsettled > LONG_QUEUE && bytes.length <= SHORT_INPUT ? bytes.toString('latin1') : bytes;
  }

  wanted(): boolean {
    return this.resolve !== undefined && !this.owner.abandoned && !this.terms.signal?.aborted;
  }

  succeeded(result: Uint8Array): void {
    try {
      this.entry?.record(result);
      this.give(result);
    } catch (error) {
      this.failed(error);
    }
  }

  give(result: Uint8Array): void {
    this.settle(deserialize(result));
  }

  failed(error: unknown): void {
    if (this.resolve === undefined) return;
    // An unhandled rejection would end the process before the error of `main` is seen.
    if (this.owner.abandoned) this.promise.catch(() => {});
    this.settle(Promise.reject(error));
  }

  dropped(): void {
    const { signal, call } = this.terms;
    if (this.resolve) this.failed(signal?.aborted ? signal.reason : this.owner.closedError(call));
  }

  abort(reason: unknown): void {
    this.failed(reason);
    this.owner.withdraw(this);
  }

  private settle(outcome: unknown): void {
    if (this.resolve === undefined) return;
    unfollow(this.terms.signal, this);
    this.owner.unsettled--;
    this.resolve(outcome);
    this.resolve = undefined;
  }
}

/** A journal that submitted tasks use. It stays open as long as the pool, which counts their equal inputs. */
interface Ledger {
  journal: Journal | undefined;
  /** In the order of their calls, until the journal is open. */
  readonly waiting: Submission[];
  readonly series: Map<string, Series>;
}

/** The `submit` calls of one pool. */
export class Submissions {
  /** `main` threw, so nobody wants the results. */
  abandoned = false;
  unsettled = 0;
  private readonly dispatcher: Dispatcher;
  private readonly journals: Journals;
  private readonly ledgers = new Map<string, Ledger>();
  private readonly awaitingInput = new Set<Submission>();
  private opening = 0;
  private closed: Error | undefined;
  private onQueued: (() => void) | undefined;

  constructor(dispatcher: Dispatcher, journals: Journals) {
    this.dispatcher = dispatcher;
    this.journals = journals;
  }

  add(terms: Terms, input: unknown): Promise<unknown> {
    const job = new Submission(this, terms);
    follow(terms.signal, job);
    if (typeof (input as PromiseLike<unknown> | undefined)?.then === 'function') void this.awaitInput(job, input);
    else this.accept(job, input);
    if (terms.signal?.aborted) job.abort(terms.signal.reason);
    return job.promise;
  }

  private async awaitInput(job: Submission, input: unknown): Promise<void> {
    this.awaitingInput.add(job);
    try {
      this.accept(job, await input);
    } catch (error) {
      job.failed(error);
    }
    this.awaitingInput.delete(job);
    this.onQueued?.();
  }

  private accept(job: Submission, input: unknown): void {
    if (!job.wanted()) return job.dropped();
    try {
      job.hold(input);
    } catch (error) {
      return job.failed(error);
    }
    if (job.terms.journal === undefined) return this.dispatcher.add(job);
    const ledger = this.ledgerFor(job.terms);
    if (ledger.journal) this.lookUp(job, ledger);
    else ledger.waiting.push(job);
  }

  private ledgerFor(terms: Terms): Ledger {
    const key = this.journals.keyOf(terms);
    let ledger = this.ledgers.get(key);
    if (ledger) return ledger;
    this.ledgers.set(key, (ledger = { journal: undefined, waiting: [], series: new Map() }));
    void this.open(key, terms, ledger);
    return ledger;
  }

  private async open(key: string, terms: Terms, ledger: Ledger): Promise<void> {
    this.opening++;
    try {
      ledger.journal = await this.journals.acquire(key, terms);
      for (const job of ledger.waiting.splice(0)) this.lookUp(job, ledger);
    } catch (error) {
      this.ledgers.delete(key);
      for (const job of ledger.waiting) job.failed(error);
    }
    this.opening--;
    this.onQueued?.();
  }

  private lookUp(job: Submission, { journal, series: all }: Ledger): void {
    try {
      const { task, version } = job.terms;
      const key = JSON.stringify([task, version]);
      const series = all.get(key) ?? journal!.series(task, version);
      all.set(key, series);
      const found = series.find(job.input);
      if (typeof found === 'number') return job.give(journal!.resultAt(found));
      job.entry = found;
    } catch (error) {
      return job.failed(error);
    }
    this.dispatcher.add(job);
  }

  /** One error serves for all, as a stack for each of a million calls would take seconds and a gigabyte. */
  closedError(call: string): Error {
    return (this.closed ??= closedError(call));
  }

  /** `job` is no longer wanted, so nothing must wait for it. */
  withdraw(job: Submission): void {
    if (this.awaitingInput.delete(job)) this.onQueued?.();
    else this.dispatcher.assign();
  }

  abandon(): void {
    this.abandoned = true;
    for (const job of this.awaitingInput) job.dropped();
    this.awaitingInput.clear();
    this.dispatcher.assign();
  }

  /** Resolves once every call has settled or is with the dispatcher. */
  async queued(): Promise<void> {
    while (this.awaitingInput.size + this.opening > 0) await new Promise<void>((resolve) => (this.onQueued = resolve));
  }

  async closeJournals(): Promise<void> {
    await Promise.all(Array.from(this.ledgers.keys(), (key) => this.journals.release(key)));
  }
}
