// Decides when the progress loop may sleep. MPI does not say whether a transfer is under way, and one that is crawls
// unless both ends keep polling, so this judges by what the polls cost. Times are in milliseconds.
import type { Task } from './task.ts';

/** How long to poll without sleeping: this much, and more for each byte in flight, up to a limit. */
const PATIENCE = 1;
const PATIENCE_PER_BYTE = 1 / 2 ** 20;
const PATIENCE_LIMIT = 16;
const LONGEST_SLEEP = 8;
/** A step that takes this much processor time was moving data, although nothing completed. */
const BUSY_STEP = 0.8;
/** Less will do while a large buffer is in flight, unless the step gave its core away, which takes time too. */
const BUSY_LARGE_STEP = 0.08;
const LARGE = 2 ** 18;
/** A step that has lasted this long has moved data, or else MPI gives the core away in each poll. */
const LONG_STEP = 2;

let lastActivity = 0;
let streaming = false;
let busyLargeStep = BUSY_LARGE_STEP;

/** What a step that completed nothing has cost. */
export interface Cost {
  readonly processorTime: number;
  readonly elapsed: number;
  /** What an idle step over these requests costs, as a multiple of one over a few. */
  readonly scale: number;
}

/** A request has started or completed. */
export function restartPace(now: number): void {
  lastActivity = now;
  streaming = false;
  busyLargeStep = BUSY_LARGE_STEP;
}

export function idleFor(now: number): number {
  return now - lastActivity;
}

/** Whether data was moving so lately that there is no need to look again. */
export function isStreaming(now: number): boolean {
  return streaming && idleFor(now) < PATIENCE_LIMIT / 2;
}

function bytesOf({ what, expectedBytes }: Task): number {
  if (what.family === 'transfer') return what.region.count * what.region.type.size;
  if (what.family === 'collective')
    return what.send.count * what.send.type.size + what.recv.count * what.recv.type.size;
  return expectedBytes || (what.family === 'other' ? (what.bytes ?? 0) : 0);
}

function mostBytes(tasks: readonly Task[]): number {
  let bytes = 0;
  for (const task of tasks) if (!task.done) bytes = Math.max(bytes, bytesOf(task));
  return bytes;
}

/** Whether a step should leave out its other polls, which on a crowded core would keep it from ever sleeping. */
export function hasPolledEnough(elapsed: number, tasks: () => readonly Task[]): boolean {
  return elapsed > LONG_STEP && mostBytes(tasks()) < LARGE;
}

/** How long the loop may sleep after a step over `tasks`, or 0 if it must go on polling. */
export function sleepAfter({ processorTime, elapsed, scale }: Cost, now: number, tasks: readonly Task[]): number {
  const bytes = mostBytes(tasks);
  const keptCore = elapsed < 1.5 * processorTime;
  if (processorTime > scale * (bytes >= LARGE && keptCore ? busyLargeStep : BUSY_STEP)) {
    lastActivity = now;
    streaming = true;
  }
  const idle = idleFor(now);
  if (idle < (streaming ? PATIENCE_LIMIT : Math.min(PATIENCE + bytes * PATIENCE_PER_BYTE, PATIENCE_LIMIT))) return 0;
  // It was a false alarm: the first step after a sleep is slow too.
  if (streaming) busyLargeStep = Math.min(2 * busyLargeStep, BUSY_STEP);
  streaming = false;
  return Math.min(Math.ceil(idle / 32), LONGEST_SLEEP);
}
