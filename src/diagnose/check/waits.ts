// Every wait of the program becomes a loop of tests, so that the rank can answer other ranks while it waits.
import { isReceive, type Probe, type Transfer } from '../../native/descriptions.ts';
import * as L from '../../native/layout.ts';
import { mpi } from '../../native/mpi.ts';
import { complete, type Pending } from '../../native/pending.ts';
import { exactSite } from '../../native/site.ts';
import { polling } from '../../request/blocking.ts';
import type { Task } from '../../request/task.ts';
import { stopAt } from './buffering.ts';
import { nap, poll } from './channel.ts';
import type { Meeting } from './collectives.ts';
import { contextOf } from './contexts.ts';
import { stalled, stir, type Wait } from './deadlock.ts';
import { drivenCall } from './driven.ts';
import { hasOtherWork, mayHaveOtherWork, noteProgressTimer } from './event-loop.ts';
import { isComing, isReceiving, lateNotes } from './messages.ts';
import { bulk, end, type Operation, operations } from './operations.ts';
import { pack, rankAt } from './ranks.ts';
import { type Call, callOf } from './sites.ts';
import { checking } from './threads.ts';
import type { Need } from './wait-graph.ts';

/** A collective's result is kept back for this many ms at most, for the ranks to agree that it is right. */
const MEETING_HOLD = 1000;
const TRIAL_HOLD = 100;
/** A trial does not count the time in which a busy machine kept the rank from running. */
const LONGEST_GAP = 5;
/** Nor the time until the progress loop next falls idle, which on a shared core can take up to this many polls. */
const POLLS_TO_IDLE = 2000;
const NEEDS_SENT = 64;

/** The requests that stand in for blocking calls. The program and a trace know nothing of them. */
export const standIns = new WeakSet<Pending>();

function report(pending: Pending, ...outcome: [number, Parameters<Pending['completed']>[1]]): void {
  if (!standIns.has(pending)) return mpi.completed(pending, ...outcome);
  end(pending, ...outcome);
  pending.completed(...outcome);
}

let timesIdle = 0;

/** Whether the replay may need to know if the program has anything else to do. Word of that can be on its way. */
function isWorthHolding({ sent, meeting, hold }: Operation): boolean {
  if (sent !== undefined) return !sent.token.met;
  if (meeting !== undefined) return meeting.tokens.some(({ met }) => !met);
  return lateNotes.count > 0 || (hold?.timesIdle ?? timesIdle) === timesIdle;
}

function stopAtSend(operation: Operation): void {
  if (operation.sent !== undefined) stopAt(operation.sent.token, operation.call, true);
}

function isHeld(pending: Pending): boolean {
  const operation = operations.get(pending);
  if (operation === undefined || !checking.between) return false;
  const onTrial = operation.onTrial && (pending as Task).watched && isWorthHolding(operation);
  if (!onTrial && operation.meeting?.agreed !== false) return false;
  const now = performance.now();
  const hold = (operation.hold ??= { time: 0, looks: 0, lastLook: now, timesIdle });
  const early = onTrial && hold.timesIdle === timesIdle && ++hold.looks < POLLS_TO_IDLE;
  if (!early) hold.time += Math.min(now - hold.lastLook, onTrial ? LONGEST_GAP : Infinity);
  hold.lastLook = now;
  return hold.time < (onTrial ? TRIAL_HOLD : MEETING_HOLD);
}

/** Tests the requests once, and gives how many completed. */
export function test(pendings: readonly Pending[]): number {
  const due = pendings.filter((pending) => pending.active && !isHeld(pending));
  return due.length === 0 ? 0 : complete(L.TEST_SOME, due, report);
}

/** Blocks until `attempt` gives true. */
export function block(attempt: () => boolean, describeWait: () => Wait | undefined): void {
  stir();
  for (let start; !attempt();) {
    const busy = poll();
    const now = performance.now();
    if (!busy && bulk.active === 0) nap(now - (start ??= now));
    stalled(now, describeWait);
  }
  stir();
}

function messageNeed({ comm, peer, tag }: Transfer | Probe, call: Call): Need {
  const context = checking.between ? contextOf(comm) : undefined;
  if (context === undefined || peer === L.PROC_NULL) return { ...call, kind: 'unfollowed' };
  const source = peer === L.ANY_SOURCE ? peer : rankAt(context.peers, peer);
  if (isComing(context.id, source, tag)) return { ...call, kind: 'moving' };
  return { ...call, kind: 'message', comm: context.id, tag, from: source < 0 ? context.peers : pack([source]) };
}

function meetingNeed({ key, own, agreed }: Meeting, call: Call, round?: number): Need {
  const { context, series, turn } = own!;
  if (!agreed) return { ...call, kind: 'members', key: series, turn, members: context.members };
  if (round === undefined) return { ...call, kind: 'moving' };
  return { ...call, kind: 'members', key, turn: round, members: context.members };
}

function isMatchedReceive({ what }: Operation): boolean {
  return what.family === 'transfer' && what.kind === L.RECEIVE_MATCHED;
}

function needOf(pending: Pending): Need {
  const { what } = pending;
  if (what.family === 'probe' || (isReceive(what) && (pending as Task).driver !== undefined)) {
    const call = drivenCall(pending as Task);
    // It may have found its message already, and be receiving that.
    return [...operations.values()].some(isMatchedReceive) ? { ...call, kind: 'moving' } : messageNeed(what, call);
  }
  const operation = operations.get(pending);
  if (operation === undefined) return { ...drivenCall(pending as Task), kind: 'moving' };
  const { claim, sent, meeting, round, call } = operation;
  if (!checking.between) return { ...call, kind: 'unfollowed' };
  if (claim !== undefined) return messageNeed(what as Transfer, call);
  if (sent !== undefined) return { ...call, kind: 'receiver', to: sent.to, id: sent.id };
  if (meeting !== undefined) return meetingNeed(meeting, call, round);
  return { ...call, kind: isMatchedReceive(operation) ? 'moving' : 'unfollowed' };
}

/** A message counts as still to come until its receive has completed, so this completes those that can. */
export function sweep(): void {
  if (isReceiving()) test([...operations.keys()].filter(({ what }) => isReceive(what)));
}

function waitFor(all: boolean, found: readonly Need[], site: string): Wait | undefined {
  if (found.length === 0) return undefined;
  const known = found.filter(({ kind }) => kind !== 'moving' && kind !== 'unfollowed');
  const unsure = known.length === 0 || (!all && known.length < found.length);
  return { all, needs: all ? (unsure ? found : known).slice(0, NEEDS_SENT) : found, site, unsure };
}

/** The wait of a rank that blocks on all of the requests, or on any one. */
export function requestWait(all: boolean, pendings: readonly Pending[], site = exactSite()): Wait | undefined {
  sweep();
  test(pendings);
  const open = pendings.filter((pending) => !(pending as Task).done);
  return waitFor(all, open.map(needOf), site);
}

export function probeWait(what: Probe): Wait | undefined {
  sweep();
  return waitFor(true, [messageNeed(what, { text: callOf(what).text, site: '' })], exactSite());
}

/** Blocks until every rank has made the same call. */
export function awaitMeeting(meeting: Meeting, call: Call): void {
  const { text } = call;
  const describeWait = (): Wait | undefined => {
    sweep();
    return waitFor(true, [meetingNeed(meeting, { text, site: '' })], exactSite());
  };
  block(() => meeting.agreed || !checking.between, describeWait);
  for (const token of meeting.tokens) stopAt(token, call, !polling.sends);
}

/** MPI moves all requests whichever are tested, and testing them all each time would take n² steps. */
const WINDOW = 64;

/** Stands in for WAIT_ALL and WAIT_SOME. */
export function awaitRequests(all: boolean, pendings: readonly Pending[]): number {
  // A receive that is polled for is as good as posted, but the replay would see it only once it has its message.
  const forced = (all || pendings.length === 1) && !polling.sends;
  const awaited = pendings.flatMap((pending) => operations.get(pending) ?? []);
  for (const operation of awaited) {
    operation.onTrial = false;
    operation.forced = forced;
  }
  let head = 0;
  function attempt(): boolean {
    if (!all) return test(pendings) > 0 || pendings.some(({ active }) => !active);
    do while (head < pendings.length && !pendings[head].active) head++;
    while (head < pendings.length && test(pendings.slice(head, head + WINDOW)) > 0);
    return head === pendings.length;
  }
  block(attempt, () => requestWait(all, pendings));
  if (forced) for (const operation of awaited) stopAtSend(operation);
  return pendings.filter(({ active }) => !active).length;
}

// If nothing else can wake the program, awaiting a request is as good as blocking on it. Node's own short-lived work,
// such as closing the file of a module, gets until the hold ends to go away.
function judgeTrial(task: Task, openTasks: () => Task[]): void {
  const operation = operations.get(task);
  if (!operation?.onTrial) return;
  if (openTasks().length === 1 && task.signal === undefined && !polling.sends) {
    if (mayHaveOtherWork()) return;
    operation.forced = true;
    stopAtSend(operation);
  }
  operation.onTrial = false;
}

/** The progress loop is about to sleep. Any one of the tasks can wake the program. */
export function idle(awaited: readonly Task[]): void {
  noteProgressTimer();
  timesIdle++;
  const openTasks = (): Task[] => awaited.filter((task) => !task.done);
  judgeTrial(awaited.at(-1)!, openTasks);
  poll();
  const now = performance.now();
  stalled(now, () => {
    const tasks = openTasks();
    // What fires a signal may be a timer from before MPI started, which cannot be seen.
    const unsure = hasOtherWork(now) || tasks.some(({ signal }) => signal !== undefined);
    const wait = requestWait(false, tasks, '');
    return wait && { ...wait, unsure: wait.unsure || unsure };
  });
}
