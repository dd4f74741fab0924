// The search for a deadlock. Times are in milliseconds.
//
// No rank is in charge, since any one may be computing. A rank that has stalled asks all the others, which answer
// only when they have stalled too, and which start no search of their own while they are being asked. If the answers
// show ranks that wait only for each other, they are asked again. The same answers, with no message on its way
// between them, are a deadlock.
import { job } from '../../native/abort.ts';
import { topic } from './channel.ts';
import { turns } from './collectives.ts';
import { counts, unreceived } from './messages.ts';
import { checking } from './threads.ts';
import { fail } from './verdict.ts';
import { deadlocked, explain, type Stall, type Stalls, type Stray } from './wait-graph.ts';

/** What a rank waits for. If `unsure`, the wait may end without another rank doing anything new. */
export type Wait = Pick<Stall, 'all' | 'needs' | 'site'> & { readonly unsure?: boolean };

/** A rank answers after it has done nothing for this long, and asks after twice that and a little for its rank. */
const QUIET = 200;
const STAGGER = 2000;
const LOOK = 20;
const ROUND = 1000;
const SECOND_LOOK = 300;
const DEFERENCE = 2.5 * ROUND;
const STRAYS_SENT = 256;

let epoch = 0;
let quietEpoch = -1;
let quietSince = 0;
let nextLook = 0;
/** When the program last did something, as far as that has been looked at, and what it has waited for since. */
let still: { since: number; wait?: Wait | undefined; seen?: number } | undefined;

/** Whether each lock that this rank holds is shared, by key. */
export const heldLocks = new Map<string, boolean>();

/** The ranks that await an answer, and whether each wants the counts of messages. */
const askers = new Map<number, boolean>();
let deferUntil = 0;
/** The ranks that owe this one an answer. They are not asked again, so no questions pile up at a busy rank. */
const unanswered = new Set<number>();

interface Round {
  readonly started: number;
  readonly stalls: Map<number, Stall>;
  /** What the round before this one found. */
  readonly suspects: Stalls;
  stuck: Stalls;
  fresh: boolean;
}
let round: Round | undefined;

/** The program has done something. */
export function stir(): void {
  epoch++;
  still = undefined;
}

const answer = topic<Stall>((stall, from) => {
  unanswered.delete(from);
  if (round === undefined) return;
  // An answer to an older question lacks the counts that confirm a deadlock.
  if (round.suspects.size > 0 && stall.sent === undefined) return;
  round.stalls.set(from, stall);
  round.fresh = true;
});

const ask = topic<boolean>((counted, from) => askers.set(from, counted));

function stallOf(wait: Wait): Stall {
  const strays: Stray[] = [];
  for (const { comm, tag, from, id, text, site } of unreceived()) {
    if (strays.push({ comm, tag, from, id, text, site }) === STRAYS_SENT) break;
  }
  return { ...wait, epoch, strays, turns: Object.fromEntries(turns), locks: Object.fromEntries(heldLocks) };
}

/** Since when the program has done nothing with MPI, and what it waits for, if it does. */
export function standstill(now: number): { since: number; waiting: boolean; stall(): Stall | undefined } {
  const { since, wait, seen = -Infinity } = (still ??= { since: now });
  const current = now - seen < ROUND ? wait : undefined;
  return { since, waiting: Boolean(current?.needs.length), stall: () => current && stallOf(current) };
}

function answerAll(wait: Wait, now: number): void {
  const stall = stallOf(wait);
  for (const [rank, counted] of askers) {
    answer(
      rank,
      counted ? { ...stall, sent: Object.fromEntries(counts.sent), heard: Object.fromEntries(counts.heard) } : stall,
    );
    if (rank === job.rank || (round !== undefined && rank > job.rank)) continue;
    deferUntil = now + DEFERENCE;
    round = undefined;
  }
  askers.clear();
}

function startRound(now: number, suspects: Stalls): void {
  round = { started: now, stalls: new Map(), suspects, stuck: new Map(), fresh: false };
  for (let rank = 0; rank < job.size; rank++) {
    if (unanswered.has(rank)) continue;
    unanswered.add(rank);
    ask(rank, suspects.size > 0);
  }
}

function lead(now: number): void {
  if (round === undefined) return startRound(now, new Map());
  const { started, stalls, suspects } = round;
  const age = now - started;
  if (round.fresh) round.stuck = deadlocked(stalls);
  round.fresh = false;
  // Waiting for every suspect makes the report whole.
  if (suspects.size > 0 && (age > ROUND || [...suspects.keys()].every((rank) => stalls.has(rank)))) {
    const same = [...round.stuck].filter(([rank, stall]) => suspects.get(rank)?.epoch === stall.epoch);
    const confirmed = deadlocked(new Map(same));
    if (confirmed.size > 0) return fail('a deadlock', explain(confirmed));
  }
  if (age > (round.stuck.size > 0 && suspects.size === 0 ? SECOND_LOOK : ROUND)) startRound(now, round.stuck);
}

/**
 * Call this over and over while the program waits. `describe` gives what it waits for, or undefined if the wait is
 * over.
 */
export function stalled(now: number, describe: () => Wait | undefined): void {
  if (now < nextLook) return;
  nextLook = now + LOOK;
  if (quietEpoch !== epoch) {
    quietEpoch = epoch;
    quietSince = now;
    round = undefined;
  }
  const quiet = now - quietSince;
  if (quiet < QUIET) return;
  const wait = describe();
  if (wait === undefined || quietEpoch !== epoch) return stir();
  still = { since: still?.since ?? now, wait, seen: now };
  // Whatever else wakes the program does not show, so each look counts as a new wait.
  if (wait.unsure || !checking.between) return void epoch++;
  if (askers.size > 0) answerAll(wait, now);
  const delay = 2 * QUIET + job.rank * Math.min(STAGGER / job.size, 100);
  if (wait.needs.length > 0 && quiet > delay && now > deferUntil) lead(now);
  // Describing a wait for many requests takes time, which the wait itself should keep most of.
  nextLook += 4 * (performance.now() - now);
}
