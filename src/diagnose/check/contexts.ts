// Gives each communicator a name that all its ranks agree on, and maps its ranks to those of the world.
import { job } from '../../native/abort.ts';
import { addon } from '../../native/addon.ts';
import type { CommInfo } from '../../native/descriptions.ts';
import { WORLD_HANDLE } from '../../native/layout.ts';
import { direct } from './channel.ts';
import { digest } from './hash.ts';
import { pack, type Ranks } from './ranks.ts';

/** A communicator that is checked. All ranks here are those of the world. */
export interface Context {
  readonly id: string;
  /** Those that it addresses, in its own order. */
  readonly peers: Ranks;
  /** Both groups of an intercommunicator, in an order that they agree on. */
  readonly members: Ranks;
  readonly size: number;
  /** This rank's index in `members`. */
  readonly place: number;
}

const contexts = new WeakMap<CommInfo, Context>();
/** How many communicators have been made of each list of members. */
const made = new Map<string, number>();

let noteUse: ((context: Context) => void) | undefined;

export function watchUses(watcher: (context: Context) => void): void {
  noteUse = watcher;
}

/** Undefined for a communicator that reaches outside the world, whose other side may have no checks. */
export function knownContext(comm: CommInfo): Context | undefined {
  return contexts.get(comm);
}

/** The same, for a call that communicates on it. */
export function contextOf(comm: CommInfo): Context | undefined {
  const context = contexts.get(comm);
  if (context !== undefined) noteUse?.(context);
  return context;
}

export function addPredefined(world: CommInfo, self: CommInfo): void {
  const all: Ranks = [[0, 1, job.size]];
  const own: Ranks = [[job.rank, 1, 1]];
  contexts.set(world, { id: 'world', peers: all, members: all, size: job.size, place: job.rank });
  contexts.set(self, { id: `self${job.rank}`, peers: own, members: own, size: 1, place: 0 });
}

function inWorld(comm: CommInfo, remote: boolean): number[] {
  const world = direct(() => addon.commGroup(WORLD_HANDLE, false));
  const group = direct(() => addon.commGroup(comm.handle, remote));
  const ranks = Array.from({ length: remote ? comm.peers : comm.size }, (_, rank) => rank);
  const translated = direct(() => addon.groupTranslate(group, ranks, world));
  for (const handle of [world, group]) direct(() => addon.groupFree(handle));
  return translated;
}

/**
 * Ranks that make communicators together by blocking calls do so in one order, so a count tells those apart. One that
 * is made by a request brings its own `origin`, because requests complete in any order.
 */
export function addContext(comm: CommInfo, origin?: string): void {
  const own = inWorld(comm, false);
  const remote = comm.inter ? inWorld(comm, true) : [];
  const all = remote[0] < own[0] ? remote.concat(own) : own.concat(remote);
  if (all.some((rank) => rank < 0)) return;
  const members = pack(all);
  const key = digest(members.join(';'));
  if (origin === undefined) made.set(key, (made.get(key) ?? 0) + 1);
  const id = digest(origin ?? `${key} ${made.get(key)}`);
  const peers = comm.inter ? pack(remote) : members;
  contexts.set(comm, { id, peers, members, size: all.length, place: all.indexOf(job.rank) });
}

/** How many windows have been made on each communicator. */
const derived = new WeakMap<Context, number>();

/** A stand-in for `comm` with a context of its own, for something that its ranks have just made together. */
export function deriveContext(comm: CommInfo): CommInfo {
  const standIn = { ...comm };
  const context = contexts.get(comm);
  if (context === undefined) return standIn;
  derived.set(context, (derived.get(context) ?? 0) + 1);
  contexts.set(standIn, { ...context, id: `${context.id}/${derived.get(context)}` });
  return standIn;
}
