// Advances tasks on this thread, with or without blocking it.
import type { Probe, Transfer } from '../native/descriptions.ts';
import { BRIEF, TEST_SOME, WAIT_ALL, WAIT_SOME } from '../native/layout.ts';
import { mpi } from '../native/mpi.ts';
import { pin } from '../native/pin.ts';
import { type Finish, Task } from './task.ts';

/**
 * Work that MPI cannot do alone, such as a receive of unknown length. While there is any, blocking point-to-point
 * calls and waits poll rather than sit in MPI, and run it. It must not block, throw, or run the program's own code.
 */
const background = new Set<() => void>();

/** Whether blocking calls must poll. A Worker's receives always do, or nothing could end a Worker that waits. */
export const polling = { sends: false, receives: false };
let inWorker = false;

/**
 * The receives of typed buffers that MPI has not been told of. While there are any, `takes` is offered each task before
 * it is posted, and drives a receive that must wait its turn behind them. A `brief` one needs no pin.
 */
export const backlog: { length: number; takes(task: Task, brief: boolean): boolean } = {
  length: 0,
  takes: () => false,
};

function update(): void {
  polling.sends = background.size > 0;
  polling.receives = polling.sends || inWorker;
}

export function markWorker(): void {
  inWorker = true;
  update();
}

export function addBackground(work: () => void): void {
  background.add(work);
  update();
}

export function removeBackground(work: () => void): void {
  background.delete(work);
  update();
}

let running = false;

export function runBackground(): void {
  if (!polling.sends || running) return;
  running = true;
  try {
    for (const work of background) work();
  } finally {
    running = false;
  }
}

let marks = 0;

/** The tasks that are not done, each once. That is mostly the list itself. */
function unfinished(tasks: readonly Task[]): readonly Task[] {
  const mark = (marks = (marks + 1) & 0x3fffffff);
  let open: Task[] | undefined;
  for (let i = 0; i < tasks.length; i++) {
    const task = tasks[i];
    if (task.done || task.mark === mark) open ??= i === 0 ? [] : tasks.slice(0, i);
    else open?.push(task);
    task.mark = mark;
  }
  return open ?? tasks;
}

const isDriven = (task: Task): boolean => task.driver !== undefined;
const isDone = (task: Task): boolean => task.done;

/** Tests the tasks once, in one MPI call. Tells whether any of them ended. */
export function advance(tasks: readonly Task[]): boolean {
  const open = unfinished(tasks);
  if (polling.sends || open.some(isDriven)) return drive(open.slice());
  if (open.length > 0) mpi.complete(TEST_SOME, open);
  return open.some(isDone);
}

function drive(open: readonly Task[]): boolean {
  runBackground();
  for (const task of open) if (!task.done) task.driver?.poll();
  const native = open.filter((task) => task.active && !task.done);
  if (native.length > 0) mpi.complete(TEST_SOME, native);
  return open.some(isDone);
}

/** Polls until one more of the tasks is done. Check mode replaces it, to tell a wait from the program's own tests. */
export const polled = {
  wait(_kind: number, open: readonly Task[]): void {
    while (!advance(open));
  },
  /** Polls for the message that a blocking call needs, until `attempt` gives true. */
  until(_what: Probe, attempt: () => boolean): void {
    while (!attempt());
  },
};

function block(kind: number, open: readonly Task[]): void {
  try {
    if (polling.receives || open.some(isDriven)) polled.wait(kind, open);
    else mpi.complete(kind, open);
  } catch (error) {
    open.forEach(leaveRunning);
    throw error;
  }
}

/** For a task of `startBriefly` whose call an exception cuts short: the program will run while MPI has its buffer. */
export function leaveRunning({ active, what }: Task): void {
  if (!active || what.family !== 'transfer') return;
  try {
    pin(what.call, what.region.array);
  } catch {
    // A resizable buffer cannot be pinned, and the first error is the one to report.
  }
}

export function blockOnAll(tasks: readonly Task[]): void {
  while (!tasks.every(isDone)) block(WAIT_ALL, (tasks = unfinished(tasks)));
}

/** Blocks until one more of the tasks is done, if any is not. */
export function blockOnSome(tasks: readonly Task[]): void {
  const open = unfinished(tasks);
  if (open.length > 0) block(WAIT_SOME, open);
}

export function blockOn<T>(task: Task<T>): T {
  while (!task.done) block(WAIT_ALL, [task]);
  return task.take();
}

/** Starts a transfer for a blocking call that must poll. The caller blocks on it before it returns. */
export function startBriefly<T>(transfer: Transfer, finish?: Finish<T, Transfer>): Task<T> {
  const task = new Task(transfer, finish);
  if (backlog.length === 0 || !backlog.takes(task, true)) mpi.post(task, BRIEF);
  return task;
}
