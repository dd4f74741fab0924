// The progress loop: completes awaited requests on the JavaScript thread. It spins in microtasks while a reply may be
// moments away, then polls once per turn of the event loop, then sleeps between polls. Times are in milliseconds.
import { addon } from '../native/addon.ts';
import { currentPhase, finalizedError } from '../native/gate.ts';
import { advance } from './blocking.ts';
import type { Task } from './task.ts';

/** How long to spin after the last activity. A turn of the event loop costs several message latencies. */
const SPIN = 0.03;
/** The longest that the loop keeps timers and I/O waiting. */
const SLICE = 0.4;
/** How long to poll without sleeping: this much, and more for each byte in flight, up to a limit. */
const PATIENCE = 1;
const PATIENCE_PER_BYTE = 1 / 2 ** 20;
const PATIENCE_LIMIT = 16;
const LONGEST_SLEEP = 4;
const POLLS_PER_STEP = 12;
/** A step that takes this much processor time was moving data, although nothing completed. */
const BUSY_STEP = 0.15;
/** Among many requests, most polls test only this many of the oldest and of the newest. */
const WINDOW = 32;

/** In the order that they were awaited. Those before `head` are done. */
let awaited: Task[] = [];
let head = 0;
let pollsSinceSweep = 0;

let scheduled = false;
let timer: NodeJS.Timeout | undefined;
let turnStarted = 0;
let lastActivity = 0;
let fresh = false;
let streaming = false;
const resolved = Promise.resolve();

/** Lets a diagnostic see the loop go to sleep, with nothing but these tasks to wait for. */
export const progress: { idle(tasks: readonly Task[]): void } = { idle() {} };

/** Keeps the loop, and so the process, running until `task` is done. */
export function watch(task: Task): void {
  if (task.watched || task.done) return;
  task.watched = fresh = true;
  awaited.push(task);
  if (timer !== undefined) {
    clearTimeout(timer);
    timer = undefined;
  } else if (scheduled) return;
  scheduled = true;
  void resolved.then(step);
}

/** Settles as the task does, and takes its result. */
export function promiseOf<T>(task: Task<T>): Promise<T> {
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

// MPI makes only a little progress in each call, however many requests it is given. Testing all of them every time
// would make n requests cost n² steps, so a full sweep comes only as often as keeps the cost per poll constant.
function poll(): boolean {
  const count = awaited.length - head;
  if (head === 0 && count <= 2 * WINDOW) return advance(awaited);
  if (++pollsSinceSweep * WINDOW < count) {
    return advance(awaited.slice(head, head + WINDOW).concat(awaited.slice(-WINDOW)));
  }
  awaited = awaited.filter((task) => !task.done);
  head = pollsSinceSweep = 0;
  return advance(awaited);
}

function pollAwhile(): boolean {
  try {
    if (currentPhase() !== 'running') throw finalizedError('await');
    for (let i = 0; i < POLLS_PER_STEP; i++) if (poll()) return true;
    return false;
  } catch (error) {
    // The call failed as a whole, so there is no one request to blame.
    for (const task of awaited) task.reject(error);
    return true;
  }
}

function bytesOf({ what, expectedBytes }: Task): number {
  if (what.family === 'transfer') return what.region.count * what.region.type.size;
  if (what.family === 'collective')
    return what.send.count * what.send.type.size + what.recv.count * what.recv.type.size;
  return expectedBytes || (what.family === 'other' ? (what.bytes ?? 0) : 0);
}

function patience(): number {
  if (streaming) return PATIENCE_LIMIT;
  let bytes = 0;
  for (const task of awaited.slice(head, head + WINDOW).concat(awaited.slice(-WINDOW))) {
    if (!task.done) bytes = Math.max(bytes, bytesOf(task));
  }
  return Math.min(PATIENCE + bytes * PATIENCE_PER_BYTE, PATIENCE_LIMIT);
}

function turn(): void {
  timer = undefined;
  turnStarted = performance.now();
  step();
}

function step(): void {
  const now = performance.now();
  if (now - turnStarted > SLICE) return void setImmediate(turn);
  if (fresh) {
    lastActivity = now;
    fresh = streaming = false;
  }
  const idle = now - lastActivity;
  const count = awaited.length - head;
  // Reading the processor time is a system call, so it waits until the spinning is over.
  const before = idle < SPIN ? 0 : addon.threadTime();
  if (trim() && pollAwhile()) fresh = true;
  else if (before > 0 && addon.threadTime() - before > BUSY_STEP * (1 + count / WINDOW)) {
    streaming = true;
    lastActivity = performance.now();
    return void setImmediate(turn);
  }

  if (!trim()) scheduled = false;
  else if (fresh || idle < SPIN) void resolved.then(step);
  else if (idle < patience()) setImmediate(turn);
  else {
    streaming = false;
    timer = setTimeout(turn, Math.min(Math.ceil(idle / 32), LONGEST_SLEEP));
    progress.idle(awaited);
  }
}
