import { printAs } from '../data/printing.ts';
import { describe } from '../native/descriptions.ts';
import { stateError, wrongType } from '../native/errors.ts';
import { currentPhase, enter, isInClosure } from '../native/gate.ts';
import { blockOnAll } from './blocking.ts';
import { watch } from './progress.ts';
import type { Task } from './task.ts';

// A scope that has ended takes no more.
const NO_TASKS: Task[] = [];

/** @internal The requests of one scope. */
export class Members {
  open = true;
  #tasks: Task[] = [];
  #pruneAt = 256;

  add(task: Task): void {
    if ((task.done && !task.failed) || this.#tasks.push(task) < this.#pruneAt) return;
    this.#tasks = this.#tasks.filter((member) => !member.done || isUnseenFailure(member));
    this.#pruneAt = 256 + 2 * this.#tasks.length;
  }

  /** The calls that are not known to have ended. */
  pending(): string[] {
    return this.#tasks.filter((task) => !task.done).map((task) => describe(task.what));
  }

  close(): Task[] {
    const tasks = this.#tasks;
    this.open = false;
    this.#tasks = NO_TASKS;
    return tasks;
  }
}

// A failure that the program has caught is dealt with, and a cancellation was asked for.
function isUnseenFailure(task: Task): boolean {
  return task.failed && !task.cancelled && !task.taken;
}

let membersIn: (scope: object) => Members | undefined;

/**
 * Completes its requests when it ends: `using scope = new Scope()`, `await using`, or {@link withScope}. It waits for
 * all of them, then throws the first failure that the program has not seen.
 *
 * `using` cannot see an exception, so it waits even while one unwinds, perhaps for a message that will never come.
 * Where the body can throw, prefer `withScope`.
 */
export class Scope implements Disposable, AsyncDisposable {
  readonly #members = new Members();

  static {
    membersIn = (scope) => (#members in scope ? scope.#members : undefined);
    printAs(this.prototype, 'Scope', (scope) => ({ open: scope.#members.open, pending: scope.#members.pending() }));
  }

  /** Blocks until every request is complete. */
  [Symbol.dispose](): void {
    const tasks = this.#members.close();
    if (tasks.some((task) => !task.done)) {
      enter('Scope');
      blockOnAll(tasks);
    }
    tasks.find(isUnseenFailure)?.take();
  }

  /** Waits for every request with the event loop running. */
  async [Symbol.asyncDispose](): Promise<void> {
    const tasks = this.#members.close();
    tasks.forEach(watch);
    for (const task of tasks) if (!task.done) await new Promise<void>((resolve) => task.whenDone(resolve));
    tasks.find(isUnseenFailure)?.take();
  }
}

/** @internal The members of a `scope` option. */
export function membersOf(call: string, scope: unknown): Members | undefined {
  if (scope === undefined) return undefined;
  const members = typeof scope === 'object' && scope !== null ? membersIn(scope) : undefined;
  if (members === undefined) throw wrongType(call, 'scope', 'a Scope', scope);
  if (!members.open) throw stateError(call, 'the scope has ended, and can take no more requests');
  return members;
}

// Waiting here could hang the job and hide the error.
function abandon(scope: Scope, error: unknown): never {
  const tasks = membersIn(scope)!.close();
  if (currentPhase() === 'running' && !isInClosure()) for (const task of tasks) task.cancel();
  throw error;
}

/**
 * Runs `body` with a new scope, and completes the scope's requests when it returns. It is asynchronous when the body
 * returns a native Promise. If the body throws, its receives are cancelled, its other requests are left to the
 * universe, and the error is rethrown at once.
 *
 * @example
 * withScope((scope) => {
 *   world.irecv(halo, left, { scope });
 *   world.isend(edge, right, { scope });
 * });
 */
export function withScope<T>(body: (scope: Scope) => T): T {
  if (typeof body !== 'function') throw wrongType('withScope', 'body', 'a function', body);
  const scope = new Scope();
  let result: T;
  try {
    result = body(scope);
  } catch (error) {
    abandon(scope, error);
  }
  if (typeof result === 'object' && process.getBuiltinModule('node:util').types.isPromise(result)) {
    return result.then(
      (value) => scope[Symbol.asyncDispose]().then(() => value),
      (error) => abandon(scope, error),
    ) as T;
  }
  scope[Symbol.dispose]();
  return result;
}
