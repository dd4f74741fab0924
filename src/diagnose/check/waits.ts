// Every wait of the program becomes a loop of tests, so that the rank can answer other ranks while it waits.
import { describe, isReceive, type Probe, type Transfer } from '../../native/descriptions.ts';
import * as L from '../../native/layout.ts';
import { mpi } from '../../native/mpi.ts';
import { complete, type Pending } from '../../native/pending.ts';
import { exactSite } from '../../native/site.ts';
import { polling } from '../../request/blocking.ts';
import type { Task } from '../../request/task.ts';
import { waitedFor } from './buffering.ts';
import { nap, poll } from './channel.ts';
import type { Meeting } from './collectives.ts';
import { contextOf } from './contexts.ts';
import { stalled, stir, type Wait } from './deadlock.ts';
import { drivenCall } from './driven.ts';
import { hasOtherWork, mayHaveOtherWork, noteProgressTimer } from './event-loop.ts';
import { isComing, isReceiving } from './messages.ts';
import { bulk, end, type Operation, operations } from './operations.ts';
import { pack, rankAt } from './ranks.ts';
import type { Call } from './sites.ts';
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

function isHeld(pending: Pending): boolean {
  const operation = operations.get(pending);
  if (operation === undefined || !checking.between) return false;
  const onTrial = operation.onTrial && (pending as Task).watched && !operation.sent!.confirmed;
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

function messageNeed({ comm, peer, tag }: Transfer | Probe, call: Call): Need | undefined {
  const context = contextOf(comm);
  if (context === undefined || peer === L.PROC_NULL) return undefined;
  const source = peer === L.ANY_SOURCE ? peer : rankAt(context.peers, peer);
  if (isComing(context.id, source, tag)) return undefined;
  return { ...call, kind: 'message', comm: context.id, tag, from: source < 0 ? context.peers : pack([source]) };
}

function meetingNeed({ key, own, agreed }: Meeting, call: Call, round?: number): Need | undefined {
  const { context, series, turn } = own!;
  if (!agreed) return { ...call, kind: 'members', key: series, turn, members: context.members };
  return round === undefined ? undefined : { ...call, kind: 'members', key, turn: round, members: context.members };
}

function isMatchedReceive({ what }: Operation): boolean {
  return what.family === 'transfer' && what.kind === L.RECEIVE_MATCHED;
}

/** Undefined for a request that may complete as things stand, or that the checks cannot follow. */
function needOf(pending: Pending): Need | undefined {
  const { what } = pending;
  if (what.family === 'probe' || (isReceive(what) && (pending as Task).driver !== undefined)) {
    // It may have found its message already, and be receiving that.
    return [...operations.values()].some(isMatchedReceive) ? undefined : messageNeed(what, drivenCall(pending as Task));
  }
  const operation = operations.get(pending);
  if (operation === undefined) return undefined;
  const { claim, sent, meeting, round, call } = operation;
  if (claim !== undefined) return messageNeed(what as Transfer, call);
  if (sent !== undefined) return { ...call, kind: 'receiver', to: sent.to, id: sent.id };
  return meeting && meetingNeed(meeting, call, round);
}

/** A message counts as still to come until its receive has completed, so this completes those that can. */
export function sweep(): void {
  if (isReceiving()) test([...operations.keys()].filter(({ what }) => isReceive(what)));
}

function waitFor(all: boolean, found: readonly (Need | undefined)[], site: string): Wait | undefined {
  const needs = found.filter((need) => need !== undefined);
  if (needs.length === 0 || (!all && needs.length < found.length)) return undefined;
  return { all, needs: all ? needs.slice(0, NEEDS_SENT) : needs, site };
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
  return waitFor(true, [messageNeed(what, { text: describe(what), site: '' })], exactSite());
}

/** Blocks until every rank has made the same call. */
export function awaitMeeting(meeting: Meeting, { text }: Call): void {
  const describeWait = (): Wait | undefined => {
    sweep();
    return waitFor(true, [meetingNeed(meeting, { text, site: '' })], exactSite());
  };
  block(() => meeting.agreed || !checking.between, describeWait);
}

/** MPI moves all requests whichever are tested, and testing them all each time would take n² steps. */
const WINDOW = 64;

/** Stands in for WAIT_ALL and WAIT_SOME. */
export function awaitRequests(all: boolean, pendings: readonly Pending[]): number {
  const sends = [];
  for (const pending of pendings) {
    const operation = operations.get(pending);
    if (operation?.sent === undefined) continue;
    operation.onTrial = false;
    sends.push(operation.sent);
  }
  let head = 0;
  function attempt(): boolean {
    if (!all) return test(pendings) > 0 || pendings.some(({ active }) => !active);
    do while (head < pendings.length && !pendings[head].active) head++;
    while (head < pendings.length && test(pendings.slice(head, head + WINDOW)) > 0);
    return head === pendings.length;
  }
  block(attempt, () => requestWait(all, pendings));
  // A receive that is polled for is as good as posted, but the replay would see it only once it has its message.
  if ((all || pendings.length === 1) && !polling.sends) sends.forEach(waitedFor);
  return pendings.filter(({ active }) => !active).length;
}

// If nothing else can wake the program, awaiting a send is as good as blocking on it. Node's own short-lived work,
// such as closing the file of a module, gets until the hold ends to go away.
function judgeTrial(task: Task, openTasks: () => Task[]): void {
  const operation = operations.get(task);
  if (!operation?.onTrial) return;
  if (openTasks().length === 1 && task.signal === undefined && !polling.sends) {
    if (mayHaveOtherWork()) return;
    waitedFor(operation.sent!);
  }
  operation.onTrial = false;
}

/** The progress loop is about to sleep. Any one of the tasks can wake the program. */
export function idle(awaited: readonly Task[]): void {
  noteProgressTimer();
  timesIdle++;
  if (!checking.between) return;
  const openTasks = (): Task[] => awaited.filter((task) => !task.done);
  judgeTrial(awaited.at(-1)!, openTasks);
  poll();
  const now = performance.now();
  stalled(now, () => {
    const tasks = openTasks();
    // What fires a signal may be a timer from before MPI started, which cannot be seen.
    if (hasOtherWork(now) || tasks.some(({ signal }) => signal !== undefined)) return undefined;
    return requestWait(false, tasks, '');
  });
}
