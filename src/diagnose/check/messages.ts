// Follows each message with a note of its type and origin, and pairs the notes with the receives.
//
// The message itself is left as it is. MPI keeps the order of messages with one communicator, source and tag, so the
// nth such note belongs to the nth such message that was matched. MPI-3.1 §3.5.
import { job } from '../../native/abort.ts';
import type { Arrival, Probe, Transfer } from '../../native/descriptions.ts';
import { ANY_SOURCE, ANY_TAG, PROC_NULL, SEND_STANDARD, SEND_SYNCHRONOUS } from '../../native/layout.ts';
import { expectToken, giveAfter, latestStop, type Stop, stopAt, type Token } from './buffering.ts';
import { pollUntil, receiveOne, topic } from './channel.ts';
import { type Context, contextOf } from './contexts.ts';
import { type Link, Queues } from './queue.ts';
import { rankAt } from './ranks.ts';
import { differenceOf, type Signature, signatureOf } from './signature.ts';
import type { Call } from './sites.ts';
import { checking } from './threads.ts';
import { entry, fail } from './verdict.ts';

/** What a receiver knows of a message. */
export interface Note extends Call, Signature {
  readonly comm: string;
  readonly tag: number;
  /** Counts the messages from its sender to this rank. */
  readonly id: number;
  /** For the replay: the sender expects a token for the receive, and will give one for the send. */
  readonly confirm: boolean;
  readonly late: boolean;
  from: number;
  token?: Token;
}

/** A send that may wait for its receive. `id` counts the messages from this rank to rank `to`. */
export interface Sent {
  readonly to: number;
  readonly id: number;
  readonly token: Token;
}

/** A receive, or a probe that takes its message. Ranks are those of the world. */
export interface Claim {
  readonly context: Context;
  readonly order: number;
  readonly wildcard: boolean;
  call: Call;
  stop: Stop | undefined;
  /** The program can do nothing else until it has its message. */
  forced: boolean;
  link: Link<Claim> | undefined;
  /** The envelope of the message, once it has one. */
  from: number;
  tag: number;
  note: Note | undefined;
  /** The receive buffer's. A probe has none until its message is received. */
  signature: Signature | undefined;
  /** Later claims that have completed, and need to know what this one got. */
  behind: Claim[] | undefined;
}

/** A note leaves just after its message. If it takes longer than this many ms, it is compared when it comes. */
const NOTE_LIMIT = 100;

/** By envelope: notes that no claim has taken, and claims whose note has not come. */
const notes = new Queues<Note>();
const owed = new Queues<Claim>();
/** By the envelope that they ask for, wildcards and all. */
const open = new Queues<Claim>();
/** By the handle of the message that a probe took. */
const taken = new Map<number, Claim>();
/** The one source that wildcard receives on a communicator have had, or ANY_SOURCE after several. */
const wildcardSources = new WeakMap<Context, number>();
let claims = 0;
/** The envelopes that a probe has found by chance. What the program does with them is a choice. */
const glimpsed = new Set<string>();
/** The notes not yet paired whose sends the replay may not have reached. */
export const lateNotes = { count: 0 };

/** How many notes this rank has sent to each rank, and got from each. */
export const counts = { sent: new Map<number, number>(), heard: new Map<number, number>() };

const keyOf = (comm: string, from: number, tag: number): string => `${comm} ${from} ${tag}`;

function compare({ note, signature, call }: Claim): void {
  if (note === undefined || signature === undefined || !checking.between) return;
  const difference = differenceOf(note, signature);
  if (difference === undefined) return;
  const place = difference.byte > 0 ? `From byte ${difference.byte}, the` : 'The';
  fail('a send and a receive whose element types differ', [
    ...entry(`rank ${note.from}`, note),
    ...entry(`rank ${job.rank}`, call),
    `${place} message holds ${difference.first}, but is received as ${difference.second}. MPI does not convert.`,
  ]);
}

function pair(claim: Claim, note: Note): void {
  claim.note = note;
  compare(claim);
  if (note.confirm) giveAfter(claim.stop, note.from, `r${note.id}`, claim.call);
  if (note.token === undefined) return;
  lateNotes.count--;
  stopAt(note.token, claim.call, claim.forced);
}

const sendNote = topic<Omit<Note, 'from'>>((body, from) => {
  if (!checking.between) return;
  const note = body as Note;
  note.from = from;
  counts.heard.set(from, note.id);
  if (note.late) {
    note.token = expectToken(from, `s${note.id}`);
    lateNotes.count++;
  }
  const key = keyOf(note.comm, from, note.tag);
  const claim = owed.take(key);
  if (claim === undefined) notes.add(key, note);
  else pair(claim, note);
});

/** Call this once MPI has accepted the send. Gives nothing for a send that never waits for its receive. */
export function noteSend({ comm, peer, tag, kind, region }: Transfer, call: Call): Sent | undefined {
  const context = contextOf(comm);
  if (context === undefined || peer === PROC_NULL) return undefined;
  const to = rankAt(context.peers, peer);
  const id = (counts.sent.get(to) ?? 0) + 1;
  counts.sent.set(to, id);
  const confirm = kind === SEND_STANDARD || kind === SEND_SYNCHRONOUS;
  const { pattern, bytes } = signatureOf(region.type, region.count);
  const stop = latestStop();
  const late = stop !== undefined;
  sendNote(to, { comm: context.id, tag, id, confirm, late, pattern, bytes, text: call.text, site: call.site });
  if (late) giveAfter(stop, to, `s${id}`, call);
  return confirm ? { to, id, token: expectToken(to, `r${id}`) } : undefined;
}

/** Call this once MPI has accepted the receive, or the probe has taken a message. */
export function claim(what: Transfer | Probe, call: Call): Claim | undefined {
  const context = contextOf(what.comm);
  if (context === undefined || what.peer === PROC_NULL) return undefined;
  const wildcard = what.peer === ANY_SOURCE;
  const from = wildcard ? ANY_SOURCE : rankAt(context.peers, what.peer);
  const made: Claim = {
    context,
    order: claims++,
    wildcard,
    call,
    stop: latestStop(),
    forced: false,
    link: undefined,
    from,
    tag: what.tag,
    note: undefined,
    signature: what.family === 'transfer' ? signatureOf(what.region.type, what.region.count) : undefined,
    behind: undefined,
  };
  made.link = open.add(keyOf(context.id, from, what.tag), made);
  return made;
}

/** The first open claim that a message could match. */
function earliestFor(comm: string, from: number, tag: number): Claim | undefined {
  let earliest: Claim | undefined;
  for (let i = 0; i < 4; i++) {
    const first = open.first(keyOf(comm, i & 1 ? ANY_SOURCE : from, i & 2 ? ANY_TAG : tag));
    if (first !== undefined && (earliest === undefined || first.order < earliest.order)) earliest = first;
  }
  return earliest;
}

function takeNote(claim: Claim): void {
  const { context, from } = claim;
  const key = keyOf(context.id, from, claim.tag);
  const chosen = glimpsed.delete(key);
  if (chosen || (claim.wildcard && context.size > 2)) claim.forced = false;
  if (claim.wildcard || chosen) {
    // Without buffers, an earlier wildcard might have got this message, so the replay could not be trusted.
    const sole = (wildcardSources.get(context) ?? from) === from;
    wildcardSources.set(context, sole ? from : ANY_SOURCE);
    if (!sole) claim.stop = undefined;
  }
  const note = notes.take(key);
  if (note !== undefined) return pair(claim, note);
  owed.add(key, claim);
  pollUntil(() => claim.note !== undefined || !checking.between, NOTE_LIMIT, receiveOne);
}

/** Takes a claim out of the order of matching, and gives the completed ones that were waiting for that. */
function retire(claim: Claim): Claim[] {
  const { next, previous } = claim.link!;
  open.remove(claim.link!);
  claim.link = undefined;
  const freed = claim.behind ?? [];
  if (previous === undefined && next !== undefined && completedClaims.delete(next.item)) freed.push(next.item);
  return freed;
}

/** Claims that have completed behind another for the same envelope. */
const completedClaims = new Set<Claim>();

// Requests complete in any order. An earlier claim that could have had the same envelope was matched first, so it
// takes its note first.
function settle(ready: Claim[]): void {
  for (let claim; (claim = ready.pop());) {
    const earliest = earliestFor(claim.context.id, claim.from, claim.tag)!;
    if (claim.link!.previous !== undefined) completedClaims.add(claim);
    else if (earliest !== claim) (earliest.behind ??= []).push(claim);
    else {
      takeNote(claim);
      for (const freed of retire(claim)) ready.push(freed);
    }
  }
}

/** The claim has got a message. */
export function matched(claim: Claim, { source, tag }: Arrival): void {
  claim.from = rankAt(claim.context.peers, source);
  claim.tag = tag;
  settle([claim]);
}

/** A probe that could have found another message, or none, has found this one and left it. */
export function glimpse({ comm }: Probe, { source, tag }: Arrival): void {
  const context = contextOf(comm);
  if (context !== undefined && source >= 0) glimpsed.add(keyOf(context.id, rankAt(context.peers, source), tag));
}

/** The claim was cancelled. */
export function withdraw(claim: Claim): void {
  settle(retire(claim));
}

/** A probe has taken the message with this handle. */
export function hold(claim: Claim, message: number): void {
  taken.set(message, claim);
}

/** A message that a probe took is being received. */
export function receiveHeld({ message, region }: Transfer, call: () => Call): void {
  const claim = taken.get(message);
  if (claim === undefined) return;
  taken.delete(message);
  claim.signature = signatureOf(region.type, region.count);
  // Mostly the probe and the receive are one call of the program, and a second stack trace would be wasted.
  if (claim.note === undefined || differenceOf(claim.note, claim.signature) !== undefined) claim.call = call();
  compare(claim);
}

/** Whether a message that fits is known to be there, or on its way. `from` and `tag` may be wildcards. */
export function isComing(comm: string, from: number, tag: number): boolean {
  if (from !== ANY_SOURCE && tag !== ANY_TAG) return notes.first(keyOf(comm, from, tag)) !== undefined;
  for (const note of notes.heads()) {
    const fits = (from === ANY_SOURCE || from === note.from) && (tag === ANY_TAG || tag === note.tag);
    if (note.comm === comm && fits) return true;
  }
  return false;
}

/** Whether a posted receive has a message that it has not finished with. */
export function isReceiving(): boolean {
  for (const { comm, from, tag } of notes.heads()) if (earliestFor(comm, from, tag) !== undefined) return true;
  return false;
}

/** The messages to this rank that no receive fits, and those that a probe took and nothing has received. */
export function* unreceived(): Iterable<Note> {
  for (const note of notes.all()) if (earliestFor(note.comm, note.from, note.tag) === undefined) yield note;
  for (const { note } of taken.values()) if (note !== undefined) yield note;
}
