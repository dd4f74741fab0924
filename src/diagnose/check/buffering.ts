// Finds sends that complete only because MPI buffers them. MPI-3.1 §3.5.
//
// Making every send synchronous would find them too, but would slow a correct program and could hang one that works.
// So the program runs as it is, and the run without buffers is replayed behind it. There a send that was waited for
// is a stop, which its rank passes once the receiver confirms it, and a receiver confirms a message once it has passed
// every stop that came before the receive. A ring of stops that wait for each other would have been a deadlock.
import { job } from '../../native/abort.ts';
import { everyTick, topic } from './channel.ts';
import type { Call } from './sites.ts';
import { checking } from './threads.ts';
import { entry, fail } from './verdict.ts';

/** A message that this rank has sent. `id` counts the messages from this rank to rank `to`. */
export interface Sent {
  readonly to: number;
  readonly id: number;
  readonly call: Call;
  confirmed: boolean;
}

export interface Stop {
  readonly sent: Sent;
  /** The messages whose receives came after this stop and before the next. */
  readonly held: { from: number; id: number; receive: Call }[];
  passed: boolean;
}

/** A search for a ring. It follows the oldest stop of each rank, and notes the first few. */
interface Chase {
  readonly origin: number;
  readonly first: number;
  readonly id: number;
  readonly length: number;
  readonly steps: { rank: number; send: Call; to: number; receive?: Call }[];
}

/** Beyond this many stops or held messages, the replay is too far behind, and skips what comes. */
const BACKLOG = 4096;
const SHOWN = 6;

const unconfirmed = new Map<number, Sent>();
const stops: Stop[] = [];
let heldCount = 0;

const keyOf = (rank: number, id: number): number => id * job.size + rank;

const confirm = topic<number>((id, from) => {
  const sent = unconfirmed.get(keyOf(from, id));
  if (sent === undefined) return;
  unconfirmed.delete(keyOf(from, id));
  sent.confirmed = true;
  while (stops[0]?.sent.confirmed) {
    const stop = stops.shift()!;
    stop.passed = true;
    heldCount -= stop.held.length;
    for (const message of stop.held) confirm(message.from, message.id);
  }
});

/** For a send that may wait for its receive. */
export function expectConfirmation(to: number, id: number, call: Call): Sent {
  const sent = { to, id, call, confirmed: false };
  unconfirmed.set(keyOf(to, id), sent);
  return sent;
}

/** The program could do nothing more until this send had completed. */
export function waitedFor(sent: Sent): void {
  if (!sent.confirmed && stops.length < BACKLOG) stops.push({ sent, held: [], passed: false });
}

/** What a receive that is posted now comes after. */
export function latestStop(): Stop | undefined {
  return stops.at(-1);
}

/** A receive that was posted after `stop` has got a message that expects confirmation. */
export function confirmAfter(stop: Stop | undefined, from: number, id: number, receive: Call): void {
  if (stop === undefined || stop.passed || heldCount >= BACKLOG) return confirm(from, id);
  stop.held.push({ from, id, receive });
  heldCount++;
}

function reportRing({ steps, length }: Chase, lastReceive: Call): void {
  const lines = steps.flatMap(({ rank, send, to, receive = lastReceive }) => [
    ...entry(`rank ${rank}, waiting for rank ${to} to receive`, send),
    ...entry(`rank ${rank}, only after that`, receive),
  ]);
  if (length > steps.length) lines.push(`and ${length - steps.length} more ranks, in a ring`);
  fail('head-to-head sends, which deadlock unless MPI buffers them', [
    ...lines,
    'MPI buffers only small messages. Use sendrecv, or post the receive first with irecv.',
  ]);
}

const forward = topic<Chase>((chase, from) => {
  const isChased = (message: Stop['held'][number]): boolean => message.from === from && message.id === chase.id;
  const held = stops.find((stop) => stop.held.some(isChased))?.held.find(isChased);
  if (held === undefined || !checking.between) return;
  const { to, id, call } = stops[0].sent;
  if (chase.origin === job.rank) {
    if (keyOf(to, id) === chase.first) reportRing(chase, held.receive);
    // Only the search of a ring's lowest rank goes all the way round.
  } else if (chase.origin < job.rank && chase.length < job.size) {
    const steps = [...chase.steps, { rank: job.rank, send: call, to, receive: held.receive }].slice(0, SHOWN);
    forward(to, { ...chase, id, steps, length: chase.length + 1 });
  }
});

/** Looks for a ring through this rank's oldest stop. */
export function chase(): void {
  if (heldCount === 0 || !checking.between) return;
  const { to, id, call } = stops[0].sent;
  forward(to, { origin: job.rank, first: keyOf(to, id), id, length: 1, steps: [{ rank: job.rank, send: call, to }] });
}

let oldest: Stop | undefined;
let ticks = 0;
/** Finalizing starts the last search itself, and needs the channel to fall silent. */
export const chasing = { byItself: true };

everyTick(() => {
  ticks = stops[0] === oldest ? ticks + 1 : 0;
  oldest = stops[0];
  if (chasing.byItself && ticks % 20 === 2) chase();
});
