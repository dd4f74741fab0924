import { checkSurplus } from '../data/options.ts';
import { printAs } from '../data/printing.ts';
import { INTERNAL, refuseConstruction } from '../data/resource.ts';
import { isReceive } from '../native/descriptions.ts';
import { enter } from '../native/gate.ts';
import { warnOnce } from '../native/warnings.ts';
import { advance, blockOn } from './blocking.ts';
import { NO_MESSAGE_OPTIONS } from './options.ts';
import { promiseOf } from './progress.ts';
import type { Task } from './task.ts';

/** @internal The task behind a request, or undefined for anything else. */
export let taskOf: (request: unknown) => Task | undefined;
/** @internal For the next round of a persistent request. */
export let replaceTask: <T>(request: Request<T>, task: Task<T>) => void;

/**
 * A nonblocking operation. It starts when it is made, and holds its buffers until it completes, even when the program
 * drops it. Wait on it or await it, in any order and as often as you like: the result is the same. MPI-3.1 §3.7.
 */
export class Request<T> implements PromiseLike<T> {
  #task: Task<T>;

  /** @internal */
  constructor(key: typeof INTERNAL, task: Task<T>) {
    refuseConstruction(key, 'Request', 'a nonblocking call, such as isend(),');
    this.#task = task;
  }

  static {
    taskOf = (request) =>
      typeof request === 'object' && request !== null && #task in request ? request.#task : undefined;
    replaceTask = (request, task) => void (request.#task = task);
    printAs(this.prototype, 'Request', (request) => request.#task.fields());
  }

  /** Whether it is known to have ended. Reading this does not call MPI; {@link test} does. */
  get done(): boolean {
    return this.#task.done;
  }

  /** Whether it ended by {@link cancel} or by its signal. */
  get cancelled(): boolean {
    return this.#task.cancelled;
  }

  /** Blocks the thread until it completes. Throws if it failed, or was cancelled. */
  wait(): T;
  wait(surplus?: unknown): T {
    if (surplus !== undefined) checkSurplus('wait', surplus, NO_MESSAGE_OPTIONS);
    if (!this.#task.done) enter('wait');
    return blockOn(this.#task);
  }

  /** Lets MPI make progress, and tells whether it has ended. {@link wait} then gives the result at once. */
  test(): boolean {
    if (!this.#task.done) {
      enter('test');
      advance([this.#task]);
    }
    return this.#task.done;
  }

  /**
   * Cancels a receive, whose result is then an AbortError. If a message has already matched it, the message is
   * delivered instead. MPI cannot cancel sends or collectives, so on those it has no effect, and warns of that.
   */
  cancel(): void {
    const task = this.#task;
    if (!task.done) enter('cancel');
    const { what } = task;
    // A small send is often complete at once. It warns too, as its message will arrive all the same.
    if (!isReceive(what) && what.family !== 'probe' && !task.taken && !task.cancelled) {
      const problem = () => `this does nothing, as MPI can cancel only receives; the ${what.call} goes on`;
      warnOnce('TSMPI_CANNOT_CANCEL', 'cancel', what.call, problem);
    }
    task.cancel();
  }

  /** `await request` waits with the event loop running. */
  then<A = T, B = never>(
    ok?: ((value: T) => A | PromiseLike<A>) | null,
    fail?: ((error: unknown) => B | PromiseLike<B>) | null,
  ): Promise<A | B> {
    return promiseOf(this.#task).then(ok, fail);
  }

  /** As on a Promise. It awaits the request. */
  catch<B = never>(fail?: ((error: unknown) => B | PromiseLike<B>) | null): Promise<T | B> {
    return this.then(undefined, fail);
  }

  /** As on a Promise. It awaits the request. */
  finally(always?: (() => void) | null): Promise<T> {
    return this.then().finally(always);
  }
}
