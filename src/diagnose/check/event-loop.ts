// Tells whether anything but MPI could wake a program that awaits.
import { createHook } from 'node:async_hooks';
import { subscribe } from 'node:diagnostics_channel';
import type { Worker } from 'node:worker_threads';
import { addon } from '../../native/addon.ts';

type Timer = NodeJS.Timeout & { _destroyed?: boolean };
type Stream = { fd?: number; _handle?: { reading?: boolean; fd?: number }; writableLength?: number };

/** Node does not list timers that are not referenced, yet they fire: AbortSignal.timeout is one. */
const timers = new Set<Timer>();
const progressTimers = new WeakSet<Timer>();
let newest: Timer | undefined;
let pruneAt = 64;
let usedThreadPool = false;
/** Node lists a Worker only while something listens for its messages. */
const workers = new Set<Worker>();

/** Node does not list work in the thread pool either. Its kinds are these, and any that an addon names. */
const POOLED = /REQUEST$|^ZLIB$|[a-z]/;
const SCHEDULED = new Set(['PROMISE', 'TickObject', 'Microtask', 'Immediate']);

function prune(): void {
  for (const timer of timers) if (timer._destroyed) timers.delete(timer);
  pruneAt = 64 + 2 * timers.size;
}

export function watchEventLoop(): void {
  subscribe('worker_threads', (message) => workers.add((message as { worker: Worker }).worker));
  createHook({
    init(_id, type, _trigger, resource) {
      if (type !== 'Timeout') return void (usedThreadPool ||= !SCHEDULED.has(type) && POOLED.test(type));
      if (timers.size >= pruneAt) prune();
      timers.add((newest = resource as Timer));
    },
  }).enable();
}

/** The progress loop has just set its timer. */
export function noteProgressTimer(): void {
  if (newest !== undefined) progressTimers.add(newest);
}

/** Node lists the standard streams as soon as they exist. */
function idleStreams(): number {
  const handles = (process as unknown as { _getActiveHandles(): Stream[] })._getActiveHandles();
  return handles.filter(({ fd, _handle, writableLength }) => {
    return fd !== undefined && fd <= 2 && _handle !== undefined && !_handle?.reading && !writableLength;
  }).length;
}

function hasListedWork(): boolean {
  prune();
  for (const worker of workers) if (worker.threadId < 0) workers.delete(worker);
  if (workers.size > 0) return true;
  for (const timer of timers) if (!progressTimers.has(timer)) return true;
  return process.getActiveResourcesInfo().length > timers.size + idleStreams();
}

/** Other threads' processor time is measured over this many ms. */
const SAMPLE = 150;
let sample = { at: 0, time: 0, working: false };

// V8 compiles and collects on other threads too, so without a sign of pooled work it takes most of a core to count.
function areThreadsWorking(now: number): boolean {
  if (now - sample.at < SAMPLE) return sample.working;
  const { user, system } = process.cpuUsage();
  const time = (user + system) / 1000 - addon.threadTime();
  sample = { at: now, time, working: time - sample.time > (usedThreadPool ? 0.02 : 0.6) * (now - sample.at) };
  return sample.working;
}

/** Whether the program can be woken by other means than MPI. Call it over and over. */
export function hasOtherWork(now: number): boolean {
  return areThreadsWorking(now) || hasListedWork();
}

/** As `hasOtherWork`, for a single look. */
export function mayHaveOtherWork(): boolean {
  return usedThreadPool || hasListedWork();
}
