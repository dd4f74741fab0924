// Finds programs that work only because MPI buffers their sends. MPI-3.1 §3.5.
//
// Making every send synchronous would find them too, but would slow a correct program and could hang one that works.
// So the program runs as it is, and the run without buffers is replayed behind it. There each wait is a stop, which
// its rank passes once it has a token: from the receiver of a send, the sender of a message, or a member of a
// collective. That rank gives the token once it has passed every stop that came before its own call. A ring of stops
// that wait for each other would have been a deadlock.
import { job } from '../../native/abort.ts';
import { everyTick, topic } from './channel.ts';
import type { Call } from './sites.ts';
import { checking } from './threads.ts';
import { entry, fail } from './verdict.ts';

/** Word from a rank of the world that, without buffers, it would have made a call too. */
export interface Token {
  readonly from: number;
  /** Starts with a key of AWAITED. */
  readonly key: string;
  met: boolean;
}

/** What a rank is awaited to do, by the first letter of the token's key. */
const AWAITED: Record<string, string> = { r: 'receive', s: 'send', j: 'join' };

export interface Stop {
  readonly token: Token;
  readonly call: Call;
  /** The program could have gone on in another way, as after a test or a wildcard. */
  doubtful: boolean;
  /** The tokens for the calls that came after this stop and before the next. */
  readonly held: { to: number; key: string; call: Call }[];
  passed: boolean;
}

/** A search for a ring. It follows the oldest stop of each rank, and notes the first few. */
interface Chase {
  readonly origin: number;
  readonly first: string;
  /** The key of the token that the last rank awaits. */
  readonly key: string;
  readonly length: number;
  readonly steps: { rank: number; from: number; key: string; call: Call; later?: Call }[];
  /** Whether every stop so far is at a send. */
  readonly sends: boolean;
  /** A rank whose stop is doubtful. */
  readonly doubter?: number | undefined;
}

/** Beyond this many stops or held tokens, the replay is too far behind, and skips what comes. */
const BACKLOG = 4096;
const SHOWN = 6;

/** Tokens that are expected and have not come, or have come and are not yet expected. */
const unpaired = new Map<string, Token>();
const stops: Stop[] = [];
let heldCount = 0;

const nameOf = (from: number, key: string): string => `${from} ${key}`;

function tokenFor(from: number, key: string): Token {
  const name = nameOf(from, key);
  const token = unpaired.get(name) ?? { from, key, met: false };
  if (!unpaired.delete(name)) unpaired.set(name, token);
  return token;
}

function passOldest(): void {
  const stop = stops.shift()!;
  stop.passed = true;
  heldCount -= stop.held.length;
  for (const { to, key } of stop.held) give(to, key);
}

const give = topic<string>((key, from) => {
  tokenFor(from, key).met = true;
  while (stops[0]?.token.met) passOldest();
});

/** Call this once for each token that another rank will give. */
export const expectToken: (from: number, key: string) => Token = tokenFor;

/** The program has seen `call` complete. Unless `forced`, it might have done something else while it waited. */
export function stopAt(token: Token, call: Call, forced: boolean): void {
  if (token.met) return;
  if (stops.length < BACKLOG) stops.push({ token, call, doubtful: !forced, held: [], passed: false });
  else stops.at(-1)!.doubtful ||= !forced;
}

/** What a call that is made now comes after. Undefined if the replay has caught up. */
export function latestStop(): Stop | undefined {
  return stops.at(-1);
}

/** Gives the token for a call that was made after `stop`, as soon as that is passed. */
export function giveAfter(stop: Stop | undefined, to: number, key: string, call: Call): void {
  if (stop === undefined || stop.passed || heldCount >= BACKLOG) return give(to, key);
  stop.held.push({ to, key, call });
  heldCount++;
}

function reportRing({ steps, length, sends }: Chase, lastCall: Call): void {
  const lines = steps.flatMap(({ rank, from, key, call, later = lastCall }) => [
    ...entry(`rank ${rank}, waiting for rank ${from} to ${AWAITED[key[0]]}`, call),
    ...entry(`rank ${rank}, only after that`, later),
  ]);
  if (length > steps.length) lines.push(`and ${length - steps.length} more ranks, in a ring`);
  const calls = sends ? 'head-to-head sends, which deadlock' : 'calls that deadlock';
  const cure = sends ? 'Use sendrecv' : 'Receive in the order of sending, use isend and wait for it later';
  fail(`reliance on buffering: ${calls} unless MPI buffers ${sends ? 'them' : 'a send'}`, [
    ...lines,
    `MPI buffers only small messages. ${cure}, or post the receive first with irecv.`,
  ]);
}

// Without buffers this rank would have chosen otherwise, so the replay says nothing of what it has done since.
const forgive = topic<null>(() => {
  while (stops.length > 0) passOldest();
});

/** Takes a search through this rank's oldest stop. */
function extend(chase: Chase, later?: Call): void {
  const { token, call, doubtful } = stops[0];
  const { from, key } = token;
  forward(from, {
    ...chase,
    key,
    length: chase.length + 1,
    steps: [...chase.steps, { rank: job.rank, from, key, call, later }].slice(0, SHOWN),
    sends: chase.sends && key[0] === 'r',
    doubter: doubtful ? job.rank : chase.doubter,
  });
}

const forward = topic<Chase>((chase, from) => {
  const isChased = ({ to, key }: Stop['held'][number]): boolean => to === from && key === chase.key;
  const held = stops.find((stop) => stop.held.some(isChased))?.held.find(isChased);
  if (held === undefined || !checking.between) return;
  // Only the search of a ring's lowest rank goes all the way round.
  if (chase.origin < job.rank && chase.length < job.size) extend(chase, held.call);
  if (chase.origin !== job.rank || nameOf(stops[0].token.from, stops[0].token.key) !== chase.first) return;
  if (chase.doubter === undefined) reportRing(chase, held.call);
  else forgive(chase.doubter, null);
});

/** Looks for a ring through this rank's oldest stop. */
export function chase(): void {
  if (heldCount === 0 || !checking.between) return;
  const { from, key } = stops[0].token;
  extend({ origin: job.rank, first: nameOf(from, key), key, length: 0, steps: [], sends: true });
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
