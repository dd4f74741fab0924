// What the checks keep for each request, from its start until it completes.
import { type Arrival, type Description, isReceive } from '../../native/descriptions.ts';
import * as L from '../../native/layout.ts';
import type { Pending } from '../../native/pending.ts';
import { stopAt } from './buffering.ts';
import { overlapsItself } from './buffers.ts';
import { poll } from './channel.ts';
import { hearsay, join, type Meeting } from './collectives.ts';
import { contextOf } from './contexts.ts';
import { stir } from './deadlock.ts';
import { checkExtremes } from './extremes.ts';
import { checkLayouts } from './layouts.ts';
import { checkRoom } from './loans.ts';
import { claim, type Claim, matched, noteSend, receiveHeld, type Sent, withdraw } from './messages.ts';
import { type Call, callOf } from './sites.ts';
import { checking, comparing, stopEverywhere } from './threads.ts';

export class Operation {
  readonly what: Description;
  #call: Call | undefined;
  sent: Sent | undefined = undefined;
  claim: Claim | undefined = undefined;
  meeting: Meeting | undefined = undefined;
  /** Which round of a persistent collective it is. */
  round: number | undefined = undefined;
  /** Gives the program its memory back. */
  loan: { recall?(): void; close(cancelled: boolean): void } | undefined = undefined;
  /** The program can do nothing else until it completes. */
  forced = false;
  /** For a request that is kept from completing for a moment: for how long so far. */
  hold: { time: number; looks: number; lastLook: number; timesIdle: number } | undefined = undefined;
  /** A request that is held, if it is awaited, to see whether the program has anything else to do. */
  onTrial = false;

  constructor(what: Description) {
    this.what = what;
  }

  /** The first use must be inside the program's call. */
  get call(): Call {
    return (this.#call ??= callOf(this.what));
  }
}

/** The requests that are active. */
export const operations = new Map<Pending, Operation>();

/** From this many bytes, a request moves only as fast as its rank polls, so waits do not nap while there is one. */
const BULK = 16384;
export const bulk = { active: 0 };

function isBulky(what: Description): boolean {
  if (what.family === 'other' || what.family === 'probe') return true;
  const regions = what.family === 'transfer' ? [what.region] : [what.send, what.recv];
  return regions.some(({ count, type }) => count * type.size >= BULK);
}

/** A rank that never has to wait must still take its mail now and then. */
const CALLS_PER_POLL = 16;
let calls = 0;

/** The checks of a call's buffers, which need no other rank. */
export function checkBuffers({ what }: Operation): void {
  const call = (): Call => callOf(what, true);
  checkRoom(what, call);
  checkLayouts(what, call);
  checkExtremes(what, call);
}

/** Joins the meeting of a collective call, if it is one and its communicator is checked. */
export function meet(operation: Operation, form: number, accessed = false): Meeting | undefined {
  const { what } = operation;
  if (what.family === 'transfer' || what.family === 'probe' || what.comm === undefined) return undefined;
  const context = comparing() ? contextOf(what.comm) : undefined;
  if (context === undefined) return undefined;
  // The addon is about to refuse buffers that overlap, so that call never reaches another rank.
  if (what.family === 'collective' && (what.kind === L.REDUCE_LOCAL || overlapsItself(what))) return undefined;
  return (operation.meeting = join(context, what, form, operation.call, accessed));
}

/** Comes before MPI starts a request, or a call on a window. */
export function prepare(what: Description): Operation {
  const operation = new Operation(what);
  stir();
  if (++calls % CALLS_PER_POLL === 0) poll();
  checkBuffers(operation);
  // A receiver waits for the note, so the slow part of that is done before the message leaves.
  if (what.family === 'transfer' && what.kind !== L.RECEIVE_MATCHED) void operation.call;
  return operation;
}

/** Comes after MPI has started a request. */
export function begin(pending: Pending, operation: Operation): void {
  const { what } = operation;
  operations.set(pending, operation);
  if (isBulky(what)) bulk.active++;
  if (what.family === 'transfer' && comparing()) {
    if (what.kind === L.RECEIVE_MATCHED) receiveHeld(what, () => operation.call);
    else if (isReceive(what)) operation.claim = claim(what, operation.call);
    else operation.sent = noteSend(what, operation.call);
  }
}

/** Comes when MPI has completed a request, before the program sees its result. */
export function end(pending: Pending, code: number, arrival: Arrival): void {
  const operation = operations.get(pending);
  stir();
  if (operation === undefined) return;
  operations.delete(pending);
  if (isBulky(operation.what)) bulk.active--;
  operation.loan?.close(code === L.CANCELLED);
  if (operation.sent === undefined) hearsay.since = undefined;
  if (!checking.between) return;
  // Ranks that disagree may have given this one a wrong result, and the news may be waiting.
  if (operation.meeting?.agreed === false) poll();
  const { meeting, round, forced } = operation;
  if (meeting && round === undefined) for (const token of meeting.tokens) stopAt(token, operation.call, forced);
  if (operation.claim === undefined) return;
  operation.claim.forced = forced;
  if (code === L.CANCELLED) withdraw(operation.claim);
  else if (arrival.source >= 0 && arrival.tag >= 0) matched(operation.claim, arrival);
  else stopEverywhere('had a receive that failed without saying which message it took');
}
