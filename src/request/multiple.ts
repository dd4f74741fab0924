// Completing several requests at once. MPI-3.1 §3.7.5.
import { integer, LIST_LIMIT } from '../data/arguments.ts';
import { wrongType } from '../native/errors.ts';
import { enter } from '../native/gate.ts';
import { advance, blockOnAll, blockOnSome } from './blocking.ts';
import { type Request, taskOf } from './request.ts';
import { Task } from './task.ts';

/** A place in a list of requests. Undefined is MPI_REQUEST_NULL: it is skipped, and its result is undefined. */
export type RequestEntry = Request<unknown> | undefined;

/** The results of a list of requests, in its order. */
export type Results<R extends readonly RequestEntry[]> = { -readonly [K in keyof R]: Awaited<R[K]> };

/** A request that has completed. */
export interface Completion<T> {
  /** Its place in the list. */
  index: number;
  /** Its result. */
  value: T;
}

const NO_TASK = new Task({ family: 'other', call: 'wait' });
NO_TASK.done = NO_TASK.taken = true;

function tasksOf(call: string, requests: readonly RequestEntry[]): Task[] {
  if (!Array.isArray(requests)) throw wrongType(call, 'requests', 'an array', requests);
  const { length } = requests;
  if (length > LIST_LIMIT) integer(call, 'requests.length', length, 0, LIST_LIMIT);
  // Room made beforehand is quicker than growing. It is bounded because a sparse list can claim any length.
  const tasks = new Array<Task>(Math.min(length, 1024));
  for (let i = 0; i < length; i++) {
    const request = requests[i];
    const task = request === undefined ? NO_TASK : taskOf(request);
    if (task === undefined) throw wrongType(call, `requests[${i}]`, 'a Request or undefined', request);
    tasks[i] = task;
  }
  enter(call);
  return tasks;
}

const take = (task: Task): unknown => task.take();
const isReady = (task: Task): boolean => task.done && !task.taken;

/** Blocks until all have ended, and gives their results. If any failed, it then throws the first failure. */
export function waitAll<const R extends readonly RequestEntry[]>(requests: R): Results<R> {
  const tasks = tasksOf('waitAll', requests);
  blockOnAll(tasks);
  return tasks.map(take) as Results<R>;
}

/** Like {@link waitAll} if all have ended. Otherwise it gives undefined at once. */
export function testAll<const R extends readonly RequestEntry[]>(requests: R): Results<R> | undefined {
  const tasks = tasksOf('testAll', requests);
  advance(tasks);
  return tasks.every((task) => task.done) ? (tasks.map(take) as Results<R>) : undefined;
}

/** The tasks, once one is ready to be taken, if `block` is set and there is any left to wait for. */
function ready(call: string, requests: readonly RequestEntry[], block: boolean): Task[] {
  const tasks = tasksOf(call, requests);
  if (!block) advance(tasks);
  else while (!tasks.some(isReady) && tasks.some((task) => !task.done)) blockOnSome(tasks);
  return tasks;
}

function takeFirst<T>(tasks: readonly Task[]): Completion<T> | undefined {
  const index = tasks.findIndex(isReady);
  return index < 0 ? undefined : { index, value: tasks[index].take() as T };
}

// A failure is thrown only once no success is waiting, so that the throw loses nothing.
function takeAll<T>(tasks: readonly Task[]): Completion<T>[] {
  const taken = tasks.flatMap((task, index) =>
    isReady(task) && !task.failed ? [{ index, value: task.take() as T }] : [],
  );
  if (taken.length === 0) takeFirst(tasks);
  return taken;
}

/** Blocks until one ends. It skips requests whose result was already taken, and gives undefined when none is left. */
export function waitAny<R extends RequestEntry>(
  requests: readonly R[],
): Completion<Awaited<NonNullable<R>>> | undefined {
  return takeFirst(ready('waitAny', requests, true));
}

/** Like {@link waitAny}, but gives undefined at once if none has ended. {@link remaining} tells if one still can. */
export function testAny<R extends RequestEntry>(
  requests: readonly R[],
): Completion<Awaited<NonNullable<R>>> | undefined {
  return takeFirst(ready('testAny', requests, false));
}

/** Like {@link waitAny}, but gives all that have ended. The list is empty when none is left. */
export function waitSome<R extends RequestEntry>(requests: readonly R[]): Completion<Awaited<NonNullable<R>>>[] {
  return takeAll(ready('waitSome', requests, true));
}

/** Like {@link waitSome}, but gives an empty list at once if none has ended. */
export function testSome<R extends RequestEntry>(requests: readonly R[]): Completion<Awaited<NonNullable<R>>>[] {
  return takeAll(ready('testSome', requests, false));
}

/**
 * How many of the requests have a result that has not been taken, whether or not they have ended. So it tells "none yet"
 * from "none left" in a loop of {@link testAny} or {@link testSome}. It does not call MPI.
 *
 * @example
 * while (remaining(requests) > 0) for (const { value } of testSome(requests)) use(value);
 */
export function remaining(requests: readonly RequestEntry[]): number {
  return new Set(tasksOf('remaining', requests).filter((task) => !task.taken)).size;
}
