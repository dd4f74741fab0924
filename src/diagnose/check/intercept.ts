// Replaces the methods of `mpi`, and the hooks of the request layer, with those of check mode.
import type { CommInfo, Description, OtherCall } from '../../native/descriptions.ts';
import { frame } from '../../native/frame.ts';
import * as L from '../../native/layout.ts';
import { mpi } from '../../native/mpi.ts';
import { BRIEF, eager, type Pending } from '../../native/pending.ts';
import { advance, polled } from '../../request/blocking.ts';
import { progress } from '../../request/progress.ts';
import { gather, look, sendrecv, transfer } from './blocking-calls.ts';
import { poll } from './channel.ts';
import { beginTurns, freeing, type Meeting, nextTurn, retireTurns, seriesOf } from './collectives.ts';
import { addContext, knownContext } from './contexts.ts';
import { finalize } from './finalize.ts';
import { closed, opened } from './handles.ts';
import { begin, end, meet, Operation, operations, prepare, release } from './operations.ts';
import { isForeign, noteShared } from './shared.ts';
import { checking, stopEverywhere } from './threads.ts';
import { awaitRequests, block, idle, requestWait, test } from './waits.ts';

/** The meetings of calls that leave something behind: a persistent collective, or the communicator of `idup`. */
const meetings = new WeakMap<Description, Meeting>();

/** Holding back an awaited send costs a turn of the progress loop, so only the first few from each place are. */
const TRIALS = 2;
const trials = new Map<string, number>();

function considerTrial(operation: Operation): void {
  if (operation.sent === undefined) return;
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

function requestMethods(original: typeof mpi): Partial<typeof mpi> {
  return {
    post(pending, form, body) {
      const { what } = pending;
      // The caller of a call with a body may have written to the frame already.
      const saved = body && frame.slice();
      const operation = form === L.PERSISTENT ? new Operation(what) : prepare(what);
      const meeting = meet(operation, form);
      if (meeting !== undefined) meetings.set(what, meeting);
      if (saved) frame.set(saved);
      original.post(pending, form, body);
      if (form === L.PERSISTENT) return meeting && beginTurns(meeting.key);
      begin(pending, operation, form !== BRIEF);
      if (form !== BRIEF) considerTrial(operation);
    },
    start(pending, made) {
      const operation = prepare(pending.what);
      original.start(pending, made);
      operation.meeting = meetings.get(pending.what);
      operation.round = operation.meeting && nextTurn(operation.meeting.key);
      begin(pending, operation, true);
    },
    cancel(pending) {
      original.cancel(pending);
      // The program may take the memory back at once, though MPI can need a moment to confirm.
      const operation = operations.get(pending);
      if (operation?.claim !== undefined) release(operation);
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
      end(pending, code, arrival);
      original.completed(pending, code, arrival);
    },
  };
}

/** `finished` runs when the checks are over, and may call MPI no more. */
export function intercept(finished: () => void): void {
  const original = { ...mpi };
  const checked: Partial<typeof mpi> = {
    ...requestMethods(original),
    send: (what) => void transfer(what),
    receive: transfer,
    sendrecv,
    probe: look,
    collective(what) {
      gather(what);
      original.collective(what);
    },
    other(what, body) {
      if (what.comm !== undefined) gather(what);
      freeing.window = false;
      return original.other(what, body);
    },
    opened(kind, key, origin) {
      if (kind === 'communicator') noteCommunicator(key as CommInfo, origin);
      if (origin.call !== 'init' && origin.detail !== 'a borrowed handle') opened(kind, key, origin);
      original.opened(kind, key, origin);
    },
    closed(kind, key) {
      const context = kind === 'communicator' ? knownContext(key as CommInfo) : undefined;
      if (context !== undefined) seriesOf(context).forEach(retireTurns);
      freeing.window = kind === 'window';
      closed(key);
      original.closed(kind, key);
    },
    shared: noteShared,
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
