// Follows the waits for locks. MPI-3.1 §11.5.3.
//
// A rank that waits inside MPI can answer nobody. So it first gets the lock from the checks of its target, and waits
// there. A target that computes gives no answer, which MPI does not need it to: such a lock is then left to MPI.
// Times are in milliseconds.
import { job } from '../../../native/abort.ts';
import { exactSite } from '../../../native/site.ts';
import { everyTick, topic } from '../channel.ts';
import type { Context } from '../contexts.ts';
import { heldLocks, type Wait } from '../deadlock.ts';
import { rankAt } from '../ranks.ts';
import type { Call } from '../sites.ts';
import { checking } from '../threads.ts';
import { entry, fail } from '../verdict.ts';
import type { Need } from '../wait-graph.ts';
import { block, sweep } from '../waits.ts';
import { exposed } from './exposure.ts';

const PATIENCE = 500;
/** Time in which a busy machine kept the rank from running does not count. */
const LONGEST_GAP = 10;
/** A shared lock gives way for this long to an exclusive one that was asked for first, which could otherwise starve. */
const COURTESY = 100;

interface Asking {
  readonly window: string;
  readonly shared: boolean;
  readonly serial: number;
}

/** The lock on this rank's part of a window. */
interface Lock {
  /** Whether each holds it shared. */
  readonly holders: Map<number, boolean>;
  queue: (Asking & { rank: number; since: number })[];
}

const locks = new Map<string, Lock>();

function serve(lock: Lock, now: number): void {
  let exclusiveAhead = false;
  lock.queue = lock.queue.filter(({ rank, shared, serial, since }) => {
    const free = lock.holders.size === 0 || (shared && lock.holders.values().next().value === true);
    if (!free || (shared && exclusiveAhead && now - since < COURTESY)) {
      exclusiveAhead ||= !shared;
      return true;
    }
    lock.holders.set(rank, shared);
    reply(rank, { serial, granted: true });
    return false;
  });
}

const ask = topic<Asking>((asking, rank) => {
  const exposure = exposed.get(asking.window);
  if (exposure !== undefined) reply(rank, { serial: asking.serial, granted: false, exposure });
  const lock: Lock = locks.get(asking.window) ?? { holders: new Map(), queue: [] };
  locks.set(asking.window, lock);
  lock.queue.push({ ...asking, rank, since: performance.now() });
  serve(lock, performance.now());
});

const giveBack = topic<string>((window, rank) => {
  const lock = locks.get(window)!;
  lock.holders.delete(rank);
  lock.queue = lock.queue.filter((waiter) => waiter.rank !== rank);
  serve(lock, performance.now());
  if (lock.holders.size === 0) locks.delete(window);
});

// Those who wait must know that this rank is still there to serve them.
everyTick((now) => {
  for (const lock of locks.values()) {
    serve(lock, now);
    for (const { rank, serial } of lock.queue) reply(rank, { serial, granted: false });
  }
});

const keyOf = (window: string, target: number): string => `${window} ${target}`;

/** What this rank is asking for now, and for how long each target has been silent. */
let current: (Asking & { call: Call; silences: Map<number, number> }) | undefined;
let serials = 0;
/** The ranks that have not answered in time, nor since. They are not asked. */
const silent = new Set<number>();

const reply = topic<{ serial: number; granted: boolean; exposure?: Call }>(({ serial, granted, exposure }, from) => {
  silent.delete(from);
  if (current?.serial !== serial || !current.silences.has(from)) return;
  current.silences.set(from, 0);
  if (exposure !== undefined) {
    fail('mixed synchronization of a window', [
      ...entry(`rank ${from}, which has not yet waited`, exposure),
      ...entry(`rank ${job.rank}`, current.call),
      'A window must not be locked while post() exposes it. Have its rank say when wait() has returned.',
    ]);
  }
  if (!granted) return;
  current.silences.delete(from);
  heldLocks.set(keyOf(current.window, from), current.shared);
});

/** Blocks until no rank that the checks know of has a conflicting lock on any of `targets`. */
export function acquire({ id: window, peers }: Context, targets: readonly number[], shared: boolean, call: Call): void {
  const asked = targets.map((target) => rankAt(peers, target)).filter((rank) => !silent.has(rank));
  const silences = new Map(asked.map((rank) => [rank, 0]));
  const asking = { window, shared, serial: ++serials };
  current = { ...asking, call, silences };
  for (const rank of asked) ask(rank, asking);

  let lastLook = performance.now();
  function attempt(): boolean {
    const now = performance.now();
    const gap = Math.min(now - lastLook, LONGEST_GAP);
    lastLook = now;
    for (const [rank, silence] of silences) {
      silences.set(rank, silence + gap);
      if (silence < PATIENCE && checking.between) continue;
      silences.delete(rank);
      silent.add(rank);
      giveBack(rank, window);
    }
    return silences.size === 0;
  }
  function describeWait(): Wait {
    sweep();
    const needOf = (rank: number): Need => ({ kind: 'lock', key: keyOf(window, rank), shared, ...call, site: '' });
    return { all: true, needs: [...silences.keys()].map(needOf), site: exactSite() };
  }
  block(attempt, describeWait);
  current = undefined;
}

/** MPI has given up the lock. */
export function release({ id, peers }: Context, target: number): void {
  const rank = rankAt(peers, target);
  if (heldLocks.delete(keyOf(id, rank))) giveBack(rank, id);
}
