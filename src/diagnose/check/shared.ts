// Native code can send, receive or join a collective in a rank's place, unseen. So a communicator that native code has
// is either left to it, or ends the checks between ranks as soon as any rank's JavaScript is known to use it.
import { job } from '../../native/abort.ts';
import type { CommInfo, OtherCall } from '../../native/descriptions.ts';
import type { ResourceKind } from '../../native/mpi.ts';
import { topic } from './channel.ts';
import { type Context, knownContext, watchUses } from './contexts.ts';
import { unpack } from './ranks.ts';
import { stopEverywhere } from './threads.ts';

/** By their ids, the contexts that native code has on some rank. */
const handedOver = new Set<string>();
/** The ids of those that this rank has used. */
const used = new Set<string>();
/** Communicators that came from native code have no context, so nothing is said of their traffic. */
const taken = new WeakSet<CommInfo>();
let anyShared = false;
const windows = new WeakSet<object>();

/** Whether native code has any communicator, on which it can order the ranks unseen. */
export const sharesCommunicator = (): boolean => anyShared;
/** Whether native code has this window, and so can complete its accesses and end its epochs unseen. */
export const sharesWindow = (window: object): boolean => windows.has(window);

const stop = (): void => stopEverywhere('uses a communicator that native code has too; give that a dup() of its own');

function mark(id: string): void {
  anyShared = true;
  handedOver.add(id);
  if (used.has(id)) stop();
}

const announce = topic(mark);

watchUses(({ id }: Context) => {
  used.add(id);
  if (handedOver.has(id)) stop();
});

/** Native code now has this object too. */
export function noteShared(kind: ResourceKind, key: object): void {
  if (kind === 'window') windows.add(key);
  if (kind === 'window' || kind === 'file') stopEverywhere(`shares a ${kind} with native code`);
  const context = kind === 'communicator' ? knownContext(key as CommInfo) : undefined;
  if (context === undefined || handedOver.has(context.id)) return;
  for (const rank of unpack(context.members)) if (rank !== job.rank) announce(rank, context.id);
  mark(context.id);
}

/** Whether a new communicator came from native code. One made of such may have ranks on which native code made it. */
export function isForeign(comm: CommInfo, { call, comm: parent }: OtherCall): boolean {
  const fromNative = call === 'fromHandle' || call === 'fromFortran';
  if (fromNative) taken.add(comm);
  else if (parent === undefined ? anyShared && call === 'createGroup' : taken.has(parent)) stop();
  anyShared ||= fromNative;
  return fromNative;
}
