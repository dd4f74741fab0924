// Starts tasks, and gives them to their scopes and signals.
import { INTERNAL } from '../data/resource.ts';
import type { Description, Transfer } from '../native/descriptions.ts';
import { NONBLOCKING, TEST_SOME } from '../native/layout.ts';
import { mpi } from '../native/mpi.ts';
import { activeRequests, register, requests } from '../native/pending.ts';
import { backlog } from './blocking.ts';
import { Request } from './request.ts';
import { type Members, membersOf, type Scope } from './scope.ts';
import { follow, signalOf } from './signals.ts';
import { type Finish, SENT_AT_ONCE, Task } from './task.ts';

/** The options of every call that gives a Request. */
export interface Nonblocking {
  /** Completes the request when it ends. Without one, the universe reports the request if it is pending at finalize. */
  scope?: Scope;
  /**
   * Cancels a receive, which then fails with the signal's reason, unless a message has already matched it. Any other
   * request fails in the same way, but MPI goes on with it and its buffers stay in use.
   */
  signal?: AbortSignal;
}

/** @internal The checked options. */
export interface Owners {
  readonly members: Members | undefined;
  readonly signal: AbortSignal | undefined;
}

const NO_OWNERS: Owners = { members: undefined, signal: undefined };

/** @internal */
export function ownersOf(call: string, options: Nonblocking | undefined): Owners {
  if (options === undefined) return NO_OWNERS;
  const { scope, signal } = options;
  return { signal: signalOf(call, signal), members: membersOf(call, scope) };
}

/** @internal Gives a task that has started to its scope and its signal. */
export function own(task: Task, { members, signal }: Owners): void {
  members?.add(task);
  if (signal !== undefined) follow(task, signal);
}

const SWEEP_FLOOR = 1024;
let sweepAt = SWEEP_FLOOR;

// Nobody will test a request that the program dropped, so without this its buffers would be held for ever.
function sweepIfDue(): void {
  if (requests.active >= sweepAt) sweep();
  else if (sweepAt > SWEEP_FLOOR) sweepAt = Math.min(sweepAt, SWEEP_FLOOR + 2 * requests.active);
}

function sweep(): void {
  mpi.complete(TEST_SOME, activeRequests());
  sweepAt = SWEEP_FLOOR + 2 * requests.active;
}

/** @internal Starts an MPI request. `body` calls the addon, for what is neither a transfer nor a collective. */
export function startTask<T, D extends Description>(what: D, finish?: Finish<T, D>, body?: () => void): Task<T> {
  sweepIfDue();
  const task = new Task(what, finish);
  if (backlog.length === 0 || !backlog.takes(task, false)) mpi.post(task, NONBLOCKING, body);
  return task;
}

/** @internal As `startTask`, for a public call. */
export function startRequest<T, D extends Description>(
  what: D,
  options: Nonblocking | undefined,
  finish?: Finish<T, D>,
  body?: () => void,
): Request<T> {
  const owners = ownersOf(what.call, options);
  // A collective starts regardless, because the other ranks count on it.
  const skipped = owners.signal?.aborted === true && what.family === 'transfer';
  const task = skipped ? new Task<T>(what) : startTask(what, finish, body);
  if (skipped) {
    task.signal = owners.signal;
    task.abandon();
  }
  own(task, owners);
  return new Request(INTERNAL, task);
}

/** @internal For the request that a short cut has just started. */
export function adoptRequest<T>(
  what: Transfer,
  members: Members | undefined,
  finish?: Finish<T, Transfer>,
): Request<T> {
  const task = new Task(what, finish);
  register(task, NONBLOCKING);
  members?.add(task);
  sweepIfDue();
  return new Request(INTERNAL, task);
}

/** @internal For a send that was complete as soon as it had started. */
export function sentRequest(): Request<void> {
  const task = new Task<void>(SENT_AT_ONCE);
  task.done = true;
  return new Request(INTERNAL, task);
}

/** @internal A request that is not one MPI request. `begin` starts the work, and sets the task's driver or ends it. */
export function driveRequest<T>(
  what: Description,
  options: Nonblocking | undefined,
  begin: (task: Task<T>) => void,
): Request<T> {
  const owners = ownersOf(what.call, options);
  const task = new Task<T>(what);
  task.signal = owners.signal;
  if (owners.signal?.aborted) task.abandon();
  else begin(task);
  own(task, owners);
  return new Request(INTERNAL, task);
}
