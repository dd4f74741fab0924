// Starts tasks, and gives them to their scopes and signals.
import { INTERNAL } from '../data/resource.ts';
import type { Description } from '../native/descriptions.ts';
import { NO_HANDLE, NONBLOCKING, TEST_SOME } from '../native/layout.ts';
import { mpi } from '../native/mpi.ts';
import { activeRequests, requests } from '../native/pending.ts';
import { backlog } from './blocking.ts';
import { Request } from './request.ts';
import { type Members, membersOf, type Scope } from './scope.ts';
import { follow, signalOf } from './signals.ts';
import { type Finish, FROM_NOBODY, Task } from './task.ts';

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
  if (scope === undefined && signal === undefined) return NO_OWNERS;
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
  if (requests.active >= SWEEP_FLOOR || sweepAt > SWEEP_FLOOR) sweepIfDue();
  const task = new Task(what, finish);
  if (backlog.length > 0 && backlog.takes(task, false)) return task;
  mpi.post(task, NONBLOCKING, body);
  if (task.slot === NO_HANDLE) mpi.completed(task, 0, FROM_NOBODY);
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
  const task = skipped ? abandoned<T>(what, owners) : startTask(what, finish, body);
  if (owners !== NO_OWNERS) own(task, owners);
  return new Request(INTERNAL, task);
}

function abandoned<T>(what: Description, { signal }: Owners): Task<T> {
  const task = new Task<T>(what);
  task.signal = signal;
  task.abandon();
  return task;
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
