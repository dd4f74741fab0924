// Replaces the methods of `mpi`, and the hooks of the request layer, with those of check mode.
import { type CommInfo, type Description, isReceive, type OtherCall } from '../../native/descriptions.ts';
import { frame } from '../../native/frame.ts';
import * as L from '../../native/layout.ts';
import { mpi } from '../../native/mpi.ts';
import { eager, type Pending } from '../../native/pending.ts';
import { advance, polled } from '../../request/blocking.ts';
import { progress } from '../../request/progress.ts';
import type { Task } from '../../request/task.ts';
import type { WindowState } from '../../window/state.ts';
import { asCalled, noteOpened } from '../own-calls.ts';
import type { Board } from '../watchdog/board.ts';
import { gather, look, sendrecv, transfer } from './blocking-calls.ts';
import { isAccess } from './buffers.ts';
import { poll } from './channel.ts';
import { beginTurns, type Meeting, nextTurn, retireTurns, seriesOf } from './collectives.ts';
import { addContext, knownContext } from './contexts.ts';
import { finalize } from './finalize.ts';
import { closed, opened } from './handles.ts';
import { type Lending, Loan, makePersistent } from './loans.ts';
import { begin, end, meet, Operation, operations, prepare } from './operations.ts';
import { isForeign, noteShared } from './shared.ts';
import { checking, stopEverywhere } from './threads.ts';
import { awaitRequests, block, idle, requestWait, test } from './waits.ts';
import { makeAccess } from './windows/accesses.ts';
import { callOnWindow, handOverWindow, openWindow, windowOf } from './windows/index.ts';

/** The meetings of calls that leave something behind: a persistent collective, or the communicator of `idup`. */
const meetings = new WeakMap<Description, Meeting>();

/** Holding back an awaited request costs a turn of the progress loop, so only the first few from each place are. */
const TRIALS = 2;
const trials = new Map<string, number>();

function considerTrial(operation: Operation): void {
  if ((operation.sent ?? operation.claim ?? operation.meeting) === undefined) return;
  const { site } = operation.call;
  const count = trials.get(site) ?? 0;
  operation.onTrial = count < TRIALS;
  if (operation.onTrial) trials.set(site, count + 1);
}

function noteCommunicator(comm: CommInfo, origin: OtherCall): void {
  if (origin.call === 'Communicator.from') return stopEverywhere('has a second handle on a communicator');
  if (isForeign(comm, origin)) return;
  addContext(comm, meetings.get(origin)?.key);
  const context = knownContext(comm);
  if (context !== undefined) seriesOf(context).forEach(beginTurns);
}

/** Starts a request that lasts while the program runs on. */
function lend(operation: Operation, lending: Lending, start: () => void): void {
  const { what, call } = operation;
  const window = windowOf(what);
  if (window !== undefined && isAccess(what)) operation.loan = { close: makeAccess(window, what, call, start) };
  else operation.loan = new Loan(what, call, lending, start);
}

/** A request fails far from the call that started it, often with none of the program on the stack. */
function addOrigin({ failed, result }: Task, { call }: Operation): void {
  if (failed && result instanceof Error && call.site !== '')
    result.stack += `\n    in a request that started ${call.site}`;
}

function requestMethods(original: typeof mpi): Partial<typeof mpi> {
  return {
    post(pending, form, body) {
      const { what } = pending;
      // The caller of a call with a body may have written to the frame already.
      const saved = body && frame.slice();
      const operation = form === L.PERSISTENT ? new Operation(what) : prepare(what);
      const meeting = meet(operation, form);
      if (meeting !== undefined) meetings.set(what, meeting);
      const start = (): void => {
        if (saved) frame.set(saved);
        original.post(pending, form, body);
      };
      if (form === L.PERSISTENT) {
        makePersistent(what, start);
        return meeting && beginTurns(meeting.key);
      }
      if (form === L.BRIEF) start();
      else lend(operation, 'copy', start);
      begin(pending, operation);
      if (form !== L.BRIEF) considerTrial(operation);
    },
    start(pending, made) {
      const operation = prepare(pending.what);
      lend(operation, 'persistent', () => original.start(pending, made));
      operation.meeting = meetings.get(pending.what);
      operation.round = operation.meeting && nextTurn(operation.meeting.key);
      begin(pending, operation);
    },
    cancel(pending) {
      original.cancel(pending);
      if (isReceive(pending.what)) operations.get(pending)?.loan?.recall?.();
    },
    freeRequest(made) {
      original.freeRequest(made);
      const meeting = meetings.get(made.what);
      if (meeting !== undefined) retireTurns(meeting.key);
    },
    complete(kind: number, pendings: readonly Pending[]) {
      if (kind !== L.TEST_SOME) return awaitRequests(kind === L.WAIT_ALL, pendings);
      const done = test(pendings);
      if (done === 0) poll();
      return done;
    },
    completed(pending, code, arrival) {
      const operation = code > 0 && !(pending as Task).done ? operations.get(pending) : undefined;
      end(pending, code, arrival);
      original.completed(pending, code, arrival);
      if (operation !== undefined) addOrigin(pending as Task, operation);
    },
  };
}

/**
 * `board` speaks for this rank while it is blocked inside MPI. `finished` runs when the checks are over, and may call MPI
 * no more.
 */
export function intercept(board: Board, finished: () => void): void {
  const original = { ...mpi };
  const watched = <T>(what: Description, run: () => T): T => board.during(1, () => what, run);
  const checked: Partial<typeof mpi> = {
    ...requestMethods(original),
    send: (what) => void transfer(what),
    receive: transfer,
    sendrecv,
    probe: look,
    collective(what) {
      if (gather(what) !== undefined) original.collective(what);
      else watched(asCalled(what), () => original.collective(what));
    },
    other(what, body) {
      const call = (): ReturnType<typeof body> => original.other(what, body);
      // Moving data may take any time.
      const run = what.bytes === undefined ? () => watched(what, call) : call;
      const window = windowOf(what);
      if (window !== undefined) return callOnWindow(window, what, run);
      if (what.comm !== undefined) gather(what);
      return run();
    },
    opened(kind, key, origin) {
      if (kind === 'communicator') noteCommunicator(key as CommInfo, origin);
      if (kind === 'window') openWindow(key as WindowState);
      noteOpened(kind, key);
      if (origin.call !== 'init' && origin.detail !== 'a borrowed handle') opened(kind, key, origin);
      original.opened(kind, key, origin);
    },
    closed(kind, key) {
      const context = kind === 'communicator' ? knownContext(key as CommInfo) : undefined;
      if (context !== undefined) seriesOf(context).forEach(retireTurns);
      closed(key);
      original.closed(kind, key);
    },
    shared(kind, key) {
      noteShared(kind, key);
      if (kind === 'window') handOverWindow(key as WindowState);
    },
    finalizing() {
      finalize();
      checking.between = false;
      finished();
      original.finalizing();
    },
  };
  Object.assign(mpi, checked);

  // The checks follow a send until the program completes it.
  eager.bytes = -1;
  progress.idle = idle;
  polled.wait = (kind, tasks) => {
    block(
      // Describing the wait tests the requests too, and may be what completes one.
      () => advance(tasks) || tasks.some(({ done }) => done),
      () => requestWait(kind === L.WAIT_ALL, tasks),
    );
  };
}
