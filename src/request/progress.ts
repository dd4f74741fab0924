// The progress loop: completes awaited requests on the JavaScript thread. It spins in microtasks while a reply may be
// moments away, then polls once per turn of the event loop, then sleeps between polls. Times are in milliseconds.
import { addon } from '../native/addon.ts';
import { currentPhase, finalizedError } from '../native/gate.ts';
import { NO_HANDLE } from '../native/layout.ts';
import { advance } from './blocking.ts';
import { hasPolledEnough, idleFor, isStreaming, restartPace, sleepAfter } from './pace.ts';
import type { Task } from './task.ts';

/** How long to spin after the last activity. A turn of the event loop costs several message latencies. */
const SPIN = 0.03;
/** The longest that the loop keeps timers and I/O waiting. */
const SLICE = 0.4;
const POLLS_PER_STEP = 12;
const POLLS_PER_LOOK = 6;
const SENDS_PER_LOOK = 16;
/** Among many requests, most polls test only this many of the oldest and of the newest. */
const WINDOW = 32;

/** In the order that they were awaited. Those before `head` are done. */
let awaited: Task[] = [];
let head = 0;
let pollsSinceSweep = 0;

let scheduled = false;
let timer: NodeJS.Timeout | undefined;
let turnStarted = 0;
let fresh = false;
let quick = true;
let sends = 0;
const resolved = Promise.resolve();

/** Lets a diagnostic see the loop go to sleep, with nothing but these tasks to wait for. */
export const progress: { idle(tasks: readonly Task[]): void } = { idle() {} };

/** Keeps the loop, and so the process, running until `task` is done. */
export function watch(task: Task): void {
  if (task.watched || task.done) return;
  task.watched = true;
  awaited.push(task);
  wake();
}

function wake(): void {
  fresh = true;
  if (timer !== undefined) {
    clearTimeout(timer);
    timer = undefined;
  } else if (scheduled) return;
  scheduled = true;
  void resolved.then(step);
}

// A send that was complete at once needs no step of the loop. But a reply to it may be near, and a program that awaits
// only such sends must still let the event loop turn.
function afterSend(): Promise<void> {
  if (scheduled) wake();
  if (++sends % SENDS_PER_LOOK !== 0 || performance.now() - turnStarted <= SLICE) return resolved;
  return new Promise((resolve) => {
    setImmediate(() => {
      turnStarted = performance.now();
      resolve();
    });
  });
}

/** Settles as the task does, and takes its result. */
export function promiseOf<T>(task: Task<T>): Promise<T> {
  if (task.done && !task.failed) {
    const first = !task.taken;
    const value = task.take();
    const sentAtOnce = first && task.slot === NO_HANDLE && value === undefined;
    return sentAtOnce ? (afterSend() as Promise<T>) : Promise.resolve(value);
  }
  return new Promise((resolve, reject) => {
    task.whenDone(() => {
      task.taken = true;
      (task.failed ? reject : resolve)(task.result as T);
    });
    watch(task);
  });
}

/** Drops what is done from both ends of the list, and tells whether anything is left. */
function trim(): boolean {
  while (awaited.length > head && awaited[awaited.length - 1].done) awaited.pop();
  while (head < awaited.length && awaited[head].done) head++;
  if (head < awaited.length) return true;
  if (head > 0) awaited.length = head = 0;
  return false;
}

function bothEnds(): Task[] {
  return awaited.slice(head, head + WINDOW).concat(awaited.slice(-WINDOW));
}

// MPI makes only a little progress in each call, however many requests it is given. Testing all of them every time
// would make n requests cost n² steps, so a full sweep comes only as often as keeps the cost per poll constant.
function poll(): boolean {
  const count = awaited.length - head;
  if (head === 0 && count <= 2 * WINDOW) return advance(awaited);
  if (++pollsSinceSweep * WINDOW < count) return advance(bothEnds());
  awaited = awaited.filter((task) => !task.done);
  head = pollsSinceSweep = 0;
  return advance(awaited);
}

function pollAwhile(started: number): boolean {
  try {
    if (currentPhase() !== 'running') throw finalizedError('await');
    for (let i = 0; i < POLLS_PER_STEP; i++) {
      if (poll()) return true;
      // Reading the clock takes as long as a poll, so it is mostly left out while polls have been quick.
      if (quick && i % POLLS_PER_LOOK !== POLLS_PER_LOOK - 1) continue;
      const elapsed = performance.now() - started;
      quick = elapsed < SPIN;
      if (hasPolledEnough(elapsed, bothEnds)) break;
    }
    return false;
  } catch (error) {
    // The call failed as a whole, so there is no one request to blame.
    for (const task of awaited) task.reject(error);
    return true;
  }
}

function turn(): void {
  timer = undefined;
  turnStarted = performance.now();
  step();
}

function step(): void {
  const now = performance.now();
  if (now - turnStarted > SLICE) return void setImmediate(turn);
  if (fresh) restartPace(now);
  const spinning = idleFor(now) < SPIN || isStreaming(now);
  // Reading the processor time is a system call, so it waits until the spinning is over.
  const before = spinning ? 0 : addon.threadTime();
  fresh = false;
  if (trim() && pollAwhile(now)) fresh = true;

  if (!trim()) scheduled = false;
  else if (fresh || spinning) void resolved.then(step);
  else rest(now, before);
}

function rest(stepStarted: number, threadTimeBefore: number): void {
  const processorTime = addon.threadTime() - threadTimeBefore;
  const now = performance.now();
  const cost = { processorTime, elapsed: now - stepStarted, scale: 1 + (awaited.length - head) / WINDOW };
  const pause = sleepAfter(cost, now, bothEnds());
  if (pause === 0) return void setImmediate(turn);
  timer = setTimeout(turn, pause);
  progress.idle(awaited);
}
