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

/** Nor a handle that is not referenced, though it can wake the program. Only a diagnostic report has those. */
const HANDLES = /^(TCP|TCPSERVER|UDP|PIPESERVER|PROCESS|FSEVENT)WRAP$|^STATWATCHER$/;
const WAKING = new Set(['tcp', 'udp', 'process', 'fs_event', 'fs_poll']);
/** A report is slow to make, so it is trusted for this many ms. */
const REPORT_LIFE = 2000;
let handles: { at: number; active: boolean } | undefined;
/** Calls of Atomics.waitAsync that will time out. V8 keeps their timers to itself. */
let timedWaits = 0;

function watchWaitAsync(): void {
  type Result = { async: boolean; value: Promise<unknown> };
  const { waitAsync } = Atomics as unknown as { waitAsync?: (...args: unknown[]) => Result };
  if (waitAsync === undefined) return;
  Reflect.set(Atomics, 'waitAsync', (...args: unknown[]) => {
    const result = waitAsync(...args);
    if (result.async && Number.isFinite(Number(args[3]))) {
      timedWaits++;
      void result.value.then(() => timedWaits--);
    }
    return result;
  });
}

function hasActiveHandles(now: number): boolean {
  if (handles !== undefined && now - handles.at > REPORT_LIFE) {
    const { report } = process as { report: NodeJS.ProcessReport & { excludeNetwork?: boolean } };
    const { excludeNetwork } = report;
    // It would look up the name of every peer.
    report.excludeNetwork = true;
    const { libuv } = report.getReport() as { libuv: { type: string; is_active: boolean; localEndpoint?: unknown }[] };
    report.excludeNetwork = excludeNetwork;
    const active = libuv.some(({ type, is_active, localEndpoint }) => is_active && (WAKING.has(type) || localEndpoint));
    handles = { at: now, active };
  }
  return handles?.active ?? false;
}

function prune(): void {
  for (const timer of timers) if (timer._destroyed) timers.delete(timer);
  pruneAt = 64 + 2 * timers.size;
}

export function watchEventLoop(): void {
  subscribe('worker_threads', (message) => workers.add((message as { worker: Worker }).worker));
  watchWaitAsync();
  createHook({
    init(_id, type, _trigger, resource) {
      if (SCHEDULED.has(type)) return;
      if (HANDLES.test(type)) handles = { at: -Infinity, active: true };
      if (type !== 'Timeout') return void (usedThreadPool ||= POOLED.test(type));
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
  if (workers.size > 0 || timedWaits > 0) return true;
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
  return areThreadsWorking(now) || hasListedWork() || hasActiveHandles(now);
}

/** As `hasOtherWork`, for a single look. */
export function mayHaveOtherWork(): boolean {
  return usedThreadPool || handles?.active === true || hasListedWork();
}
