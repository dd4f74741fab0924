// The blocking calls, as check mode makes them.
import { bufferOf, byteOffsetOf } from '../../native/arrays.ts';
import type { Arrival, Collective, OtherCall, Probe, Region, Transfer } from '../../native/descriptions.ts';
import { overlapError } from '../../native/failures.ts';
import { frame } from '../../native/frame.ts';
import * as L from '../../native/layout.ts';
import { cancel, post } from '../../native/pending.ts';
import { type Match, probe } from '../../native/transfer.ts';
import { polling } from '../../request/blocking.ts';
import { Task } from '../../request/task.ts';
import { areaRead, areaWritten, Span } from './buffers.ts';
import { poll } from './channel.ts';
import { hearsay, type Meeting } from './collectives.ts';
import { stalled, stir } from './deadlock.ts';
import { claim, glimpse, hold, matched } from './messages.ts';
import { begin, checkBuffers, meet, Operation, prepare } from './operations.ts';
import { callOf } from './sites.ts';
import { comparing } from './threads.ts';
import { awaitMeeting, awaitRequests, block, probeWait, standIns } from './waits.ts';

const arrivalOf = (_: unknown, arrival: Arrival): Arrival => arrival;

function standIn(transfer: Transfer): Task<Arrival> {
  const task = new Task(transfer, arrivalOf);
  const operation = prepare(transfer);
  post(task, L.BRIEF);
  standIns.add(task);
  begin(task, operation);
  return task;
}

/** A send or a receive. */
export function transfer(what: Transfer): Arrival {
  const task = standIn(what);
  awaitRequests(true, [task]);
  return task.take();
}

function copyOf({ array, type, count, offset }: Region): Region {
  const [low, high] = type.reach(count);
  const before = Math.max(-low, 0);
  const start = byteOffsetOf(array) + offset - before;
  const bytes = new Uint8Array(bufferOf(array)).slice(start, start + before + Math.max(high, 0));
  return { array: bytes, type, count, offset: before };
}

export function sendrecv(send: Transfer, receive: Transfer, replace: boolean): Arrival {
  const [read, written] = [areaRead(send), areaWritten(receive)];
  if (!replace && read && written && new Span(read).overlaps(new Span(written))) throw overlapError(receive.call);
  const outgoing = replace && read ? { ...send, region: copyOf(send.region) } : send;
  const receiving = standIn(receive);
  let sending: Task;
  try {
    sending = standIn(outgoing);
  } catch (error) {
    cancel(receiving);
    awaitRequests(true, [receiving]);
    throw error;
  }
  awaitRequests(true, [sending, receiving]);
  sending.take();
  return receiving.take();
}

/**
 * Blocks until all ranks have made the same collective call, which then cannot hang. Gives nothing for a call that is
 * not followed. `accessed` is for a fence that ends accesses of this rank's.
 */
export function gather(what: Collective | OtherCall, accessed = false): Meeting | undefined {
  // The caller may have written to the frame already.
  const saved = what.family === 'other' ? frame.slice() : undefined;
  const operation = new Operation(what);
  checkBuffers(operation);
  const meeting = meet(operation, L.BLOCKING, accessed);
  if (meeting !== undefined) awaitMeeting(meeting, operation.call);
  hearsay.since = meeting?.key;
  if (saved !== undefined) frame.set(saved);
  return meeting;
}

/** The calls that block, but may do so as a loop of probes. A program's own loop of `iprobe` is not a wait. */
const BLOCKING_CALLS = /^(m?probe|(objects\.)?(send)?recv)$/;

function isWaiting({ call, peer, tag, take }: Probe): boolean {
  const isGlance = !take && call !== 'probe' && peer === L.ANY_SOURCE && tag === L.ANY_TAG;
  return BLOCKING_CALLS.test(call) && !isGlance;
}

export function look(what: Probe, blocking: boolean): Match | undefined {
  let match: Match | undefined;
  const attempt = (): boolean => (match = probe(what, false)) !== undefined;
  if (blocking) block(attempt, () => probeWait(what));
  else if (!attempt()) {
    poll();
    if (isWaiting(what)) stalled(performance.now(), () => probeWait(what));
  }
  if (match === undefined) return undefined;
  if (what.take || what.call === 'probe') stir();
  hearsay.since = undefined;
  if (!what.take && (!blocking || what.peer === L.ANY_SOURCE)) glimpse(what, match);
  const made = what.take && comparing() ? claim(what, callOf(what)) : undefined;
  if (made !== undefined) {
    made.forced = blocking && !polling.sends;
    hold(made, match.message);
    matched(made, match);
  }
  return match;
}
