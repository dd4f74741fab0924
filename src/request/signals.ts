// Cancels tasks when their AbortSignal fires.
import { isReceive } from '../native/descriptions.ts';
import { wrongType } from '../native/errors.ts';
import { currentPhase, isInClosure } from '../native/gate.ts';
import type { Task } from './task.ts';

// One listener for each signal, however many requests share it: Node warns of a leak at eleven.
const followers = new WeakMap<AbortSignal, Set<Task>>();

export function signalOf(call: string, signal: unknown): AbortSignal | undefined {
  if (signal === undefined || signal instanceof AbortSignal) return signal;
  throw wrongType(call, 'signal', 'an AbortSignal', signal);
}

function abort(task: Task): void {
  if (isInClosure()) return queueMicrotask(() => abort(task));
  if (currentPhase() !== 'running') return task.abandon();
  task.cancel();
  // A receive that a message has matched goes on to deliver it. Whatever else MPI cannot cancel goes on unobserved.
  if (task.driver === undefined && !isReceive(task.what)) task.abandon();
}

function onAbort(this: AbortSignal): void {
  for (const task of followers.get(this) ?? []) abort(task);
}

export function follow(task: Task, signal: AbortSignal): void {
  task.signal = signal;
  if (signal.aborted) return abort(task);
  const tasks = followers.get(signal) ?? new Set();
  followers.set(signal, tasks);
  if (tasks.size === 0) signal.addEventListener('abort', onAbort);
  tasks.add(task);
  task.whenDone(() => {
    tasks.delete(task);
    if (tasks.size === 0) signal.removeEventListener('abort', onAbort);
  });
}
