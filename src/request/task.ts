import { type Arrival, describe, type Description } from '../native/descriptions.ts';
import { cancelledError } from '../native/errors.ts';
import { failure } from '../native/failures.ts';
import { ANY_TAG, CANCELLED, NO_HANDLE, PROC_NULL, TEST_SOME } from '../native/layout.ts';
import { mpi } from '../native/mpi.ts';
import type { Pending } from '../native/pending.ts';

/** Makes a request's result from what MPI reported. What it throws fails the request. */
export type Finish<T, D extends Description = Description> = (what: D, arrival: Arrival) => T;

/** Moves a task that is not one MPI request. It ends the task with `resolve`, `reject` or `abandon`. */
export interface Driver {
  /** Called over and over while the task is waited on or awaited. It must not block or throw. */
  poll(): void;
  /** Ends the task with `abandon` if it can still be cancelled. */
  cancel(): void;
}

/** The status of what has received nothing. */
export const FROM_NOBODY: Arrival = { source: PROC_NULL, tag: ANY_TAG, bytes: 0 };

/** The state behind a Request. */
export class Task<T = unknown> implements Pending {
  readonly what: Description;
  slot = NO_HANDLE;
  active = false;
  persistent = false;

  /** It has its result. An abandoned send is done while MPI's request is still active. */
  done = false;
  failed = false;
  cancelled = false;
  /** The program has seen the result. */
  taken = false;
  /** The value, or the error. */
  result: unknown = undefined;
  driver: Driver | undefined = undefined;
  /** The signal that can cancel it. */
  signal: AbortSignal | undefined = undefined;
  /** Marks the task while a list is built, so that it is listed once. */
  mark = 0;
  /** The progress loop has it. */
  watched = false;
  /** The size of the transfer, where the description does not tell. The progress loop waits longer for a large one. */
  expectedBytes = 0;

  /** Runs when MPI has finished with it, which can be later than its result. */
  reported: ((code: number) => void) | undefined = undefined;

  readonly #finish: Finish<T> | undefined;
  #listener: (() => void) | undefined = undefined;
  #listeners: (() => void)[] | undefined = undefined;

  constructor(what: Description, finish?: Finish<T, never>) {
    this.what = what;
    this.#finish = finish as Finish<T> | undefined;
  }

  completed(code: number, arrival: Arrival): void {
    if (!this.done) this.#conclude(code, arrival);
    this.reported?.(code);
  }

  #conclude(code: number, arrival: Arrival): void {
    if (code === CANCELLED) return this.abandon();
    if (code !== 0) return this.reject(failure(code, this.what, arrival));
    try {
      this.result = this.#finish?.(this.what, arrival);
    } catch (error) {
      return this.reject(error);
    }
    this.#settle();
  }

  resolve(value: T): void {
    if (this.done) return;
    this.result = value;
    this.#settle();
  }

  reject(error: unknown): void {
    if (this.done) return;
    this.failed = true;
    this.result = error;
    this.#settle();
  }

  /** Ends it as cancelled, with its signal's reason if that was the cause. */
  abandon(): void {
    if (this.done) return;
    this.cancelled = true;
    this.reject(this.signal?.aborted ? this.signal.reason : cancelledError(this.what.call));
  }

  #settle(): void {
    this.done = true;
    if (this.#listener === undefined) return;
    this.#listener();
    if (this.#listeners !== undefined) for (const listener of this.#listeners) listener();
    this.#listener = this.#listeners = undefined;
  }

  /** `listener` runs as soon as the task is done, maybe inside another MPI call. It must not throw. */
  whenDone(listener: () => void): void {
    if (this.done) listener();
    else if (this.#listener === undefined) this.#listener = listener;
    else (this.#listeners ??= []).push(listener);
  }

  /** What `console.log` shows of its request. */
  fields(): { call: string; state: string; result?: unknown; error?: unknown } {
    const call = describe(this.what);
    if (!this.done || this.cancelled) return { call, state: this.done ? 'cancelled' : 'pending' };
    if (this.failed) return { call, state: 'failed', error: this.result };
    return { call, state: 'done', ...(this.result !== undefined && { result: this.result }) };
  }

  /** The result of a task that is done. */
  take(): T {
    this.taken = true;
    if (this.failed) throw this.result;
    return this.result as T;
  }

  /** Cancels it if it is a receive that no message has matched. */
  cancel(): void {
    if (this.done) return;
    if (this.driver !== undefined) return this.driver.cancel();
    mpi.cancel(this);
    mpi.complete(TEST_SOME, [this]);
  }
}
