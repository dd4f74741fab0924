// Follows post, start, complete and wait. MPI-3.1 §11.5.2.
//
// Each post and each complete is announced to the ranks that it concerns. A start or a wait blocks here until it has
// heard from all of its ranks, as MPI allows it to, and so never blocks inside MPI.
import { job } from '../../../native/abort.ts';
import { exactSite } from '../../../native/site.ts';
import { topic } from '../channel.ts';
import { nextTurn, turns } from '../collectives.ts';
import type { Context } from '../contexts.ts';
import { Queues } from '../queue.ts';
import { rankAt } from '../ranks.ts';
import type { Call } from '../sites.ts';
import { checking } from '../threads.ts';
import { entry, fail } from '../verdict.ts';
import type { Need } from '../wait-graph.ts';
import { block, sweep } from '../waits.ts';

interface Post {
  readonly window: string;
  /** Names the exposure epoch. */
  readonly epoch: string;
  readonly unchecked: boolean;
  readonly call: Call;
}

/** By window, the post() that this rank has not yet waited for. */
export const exposed = new Map<string, Call>();
/** By window and target, the posts that no start has met. */
const posts = new Queues<Post>();
/** By window and origin, how many completes have been heard of. */
const completes = new Map<string, number>();
let exposures = 0;

/** Counts the steps of one kind that a rank has taken for `other`. */
const keyOf = (window: string, step: 'post' | 'complete', other: number): string => `${window} ${step} ${other}`;

const sendPost = topic<Post>((post, from) => posts.add(keyOf(post.window, 'post', from), post));
const sendComplete = topic<string>((window, from) => {
  const key = keyOf(window, 'complete', from);
  completes.set(key, (completes.get(key) ?? 0) + 1);
});

const inWorld = ({ peers }: Context, ranks: Iterable<number>): number[] => [...ranks].map((r) => rankAt(peers, r));

/** Blocks until each of `ranks` has taken its step for the `turnOf(rank)`th time, which `isHeard` tells. */
function awaitSteps(
  key: string,
  ranks: readonly number[],
  turnOf: (rank: number) => number,
  isHeard: (rank: number) => boolean,
  { text }: Call,
): void {
  const needOf = (from: number): Need => ({ kind: 'step', key, turn: turnOf(from), from, text, site: '' });
  block(
    () => !checking.between || ranks.every(isHeard),
    () => {
      sweep();
      return { all: true, needs: ranks.filter((rank) => !isHeard(rank)).map(needOf), site: exactSite() };
    },
  );
}

/** MPI has posted. Gives the name of the epoch. */
export function posted(context: Context, origins: Iterable<number>, unchecked: boolean, call: Call): string {
  const post = { window: context.id, epoch: `${context.id} exposure ${++exposures}`, unchecked, call };
  exposed.set(context.id, call);
  for (const origin of inWorld(context, origins)) {
    nextTurn(keyOf(context.id, 'post', origin));
    sendPost(origin, post);
  }
  return post.epoch;
}

/** Blocks until every target has posted, and gives the name of each one's epoch. */
export function awaitPosts(
  context: Context,
  targets: ReadonlySet<number>,
  unchecked: boolean,
  call: Call,
): Map<number, string> {
  const { id } = context;
  awaitSteps(
    keyOf(id, 'post', job.rank),
    inWorld(context, targets),
    (target) => (turns.get(keyOf(id, 'complete', target)) ?? 0) + 1,
    (target) => posts.first(keyOf(id, 'post', target)) !== undefined,
    call,
  );
  const epochs = new Map<number, string>();
  for (const target of targets) {
    const rank = rankAt(context.peers, target);
    const post = posts.take(keyOf(id, 'post', rank));
    if (post === undefined) continue;
    epochs.set(target, post.epoch);
    if (post.unchecked === unchecked) continue;
    fail('a post and a start that disagree', [
      ...entry(`rank ${rank}`, post.call),
      ...entry(`rank ${job.rank}`, call),
      '"noCheck" must be set in both, or in neither.',
    ]);
  }
  return epochs;
}

/** MPI has completed the access epoch. */
export function completed(context: Context, targets: Iterable<number>): void {
  for (const target of inWorld(context, targets)) {
    nextTurn(keyOf(context.id, 'complete', target));
    sendComplete(target, context.id);
  }
}

/** Blocks until every origin has completed. */
export function awaitCompletes(context: Context, origins: Iterable<number>, call: Call): void {
  const { id } = context;
  const turnOf = (origin: number): number => turns.get(keyOf(id, 'post', origin)) ?? 0;
  const isHeard = (origin: number): boolean => (completes.get(keyOf(id, 'complete', origin)) ?? 0) >= turnOf(origin);
  awaitSteps(keyOf(id, 'complete', job.rank), inWorld(context, origins), turnOf, isHeard, call);
}

/** Every rank has freed the window. */
export function forget({ id }: Context): void {
  for (const counts of [turns, completes])
    for (const key of counts.keys()) if (key.startsWith(`${id} `)) counts.delete(key);
}
