// Making and freeing communicators. MPI-3.1 §6.4 and §6.6.
import { INT_MIN, integer } from '../data/arguments.ts';
import { checkedOptions } from '../data/options.ts';
import { release } from '../data/resource.ts';
import { type Info, infoEntries } from '../data/strings.ts';
import { withoutTopology } from '../faults/communicators.ts';
import { addon } from '../native/addon.ts';
import type { CommInfo, OtherCall } from '../native/descriptions.ts';
import { rangeError, stateError, typeError } from '../native/errors.ts';
import { SELF_HANDLE, UNDEFINED, WORLD_HANDLE } from '../native/layout.ts';
import { local } from '../native/mpi.ts';
import type { Request } from '../request/request.ts';
import { type Nonblocking, startRequest } from '../request/start.ts';
import { copyAttributes, deleteAttributes } from './attributes.ts';
import { type CommunicatorBase, stateOf, use } from './base.ts';
import { sendTagOf, type Tagged } from './envelope.ts';
import { type Group, groupHandle, makeGroup } from './group.ts';
import { HINTED, IDUP, INTERCOMMUNICATOR } from './options.ts';
import type { Hinted } from './port.ts';
import { labelFor, makeComm, wrapComm } from './wrap.ts';

/** How two groups find each other to make an intercommunicator. */
export interface IntercommunicatorOptions extends Tagged {
  /** The rank that speaks for this group. Default: 0. */
  localLeader?: number;
  /** A communicator that holds both leaders, such as the world. Only the leader needs one. */
  bridge: CommunicatorBase | undefined;
  /** The other group's leader, as a rank of `bridge`. Only the leader's counts. */
  remoteLeader: number;
}

/** @internal Begins a call that MPI does not define for intercommunicators. */
export function useIntra(call: string, comm: unknown, name?: string): CommInfo {
  const state = use(call, comm, name);
  if (state.inter) throw typeError(call, 'this needs an intracommunicator; merge() makes one', 'ERR_INVALID_THIS');
  return state;
}

/** @internal */
export function dup<C extends CommunicatorBase>(comm: CommInfo, options: { info?: Info } | undefined): C {
  const { info } = checkedOptions('dup', options, HINTED);
  const entries = info === undefined ? undefined : infoEntries('dup', info);
  const handOver = copyAttributes(comm);
  const made = makeComm<C>('dup', comm, (addon) => addon.commDup(comm.handle, entries));
  handOver(stateOf('dup', made));
  return made;
}

/** @internal */
export function idup<C extends CommunicatorBase>(
  comm: CommInfo,
  options: (Hinted & Nonblocking) | undefined,
): Request<C> {
  const { info } = checkedOptions('idup', options, IDUP);
  const entries = info === undefined ? undefined : infoEntries('idup', info);
  // Before MPI-4, the duplicate gets its hints once it exists.
  const late = entries !== undefined && !addon.hasFunction('MPI_Comm_idup_with_info');
  const what: OtherCall = { family: 'other', call: 'idup', comm };
  const handOver = copyAttributes(comm);
  let handle: number;
  function finish(): C {
    if (late) local('idup', () => addon.commSetInfo(handle, entries));
    const made = wrapComm<C>(handle, labelFor('idup', comm), what);
    handOver(stateOf('idup', made));
    return made;
  }
  return startRequest(what, options, finish, () => (handle = addon.commIdup(comm.handle, late ? undefined : entries)));
}

/** @internal */
export function keyOf(call: string, key: number | undefined): number {
  return key === undefined ? 0 : integer(call, 'key', key, INT_MIN);
}

/** @internal */
export function split<C extends CommunicatorBase>(
  comm: CommInfo,
  color: number | undefined,
  key: number | undefined,
): C | undefined {
  const checked = [color === undefined ? UNDEFINED : integer('split', 'color', color), keyOf('split', key)] as const;
  return makeComm('split', comm, (addon) => addon.commSplit(comm.handle, ...checked));
}

/** @internal */
export function splitShared<C extends CommunicatorBase>(comm: CommInfo, key: number | undefined): C {
  const order = keyOf('splitShared', key);
  return makeComm('splitShared', comm, (addon) => addon.commSplitShared(comm.handle, order));
}

/** @internal */
export function groupOf(call: string, comm: CommInfo, remote: boolean): Group {
  return makeGroup(call, (addon) => addon.commGroup(comm.handle, remote));
}

/** @internal With a tag, only the members of the group take part. */
export function create<C extends CommunicatorBase>(
  call: string,
  comm: CommInfo,
  group: Group,
  tag?: number,
): C | undefined {
  const handle = groupHandle(call, 'group', group);
  // Libraries do not all check this, and then address processes that are not there.
  const own = groupOf(call, comm, false);
  const strangers = makeGroup(call, (addon) => addon.groupDifference(handle, groupHandle(call, 'this', own)));
  own.free();
  strangers.free();
  if (strangers.size > 0) throw rangeError(call, `${strangers.size} members of "group" are not in ${comm.label}`);
  const membersOnly = tag !== undefined;
  if (membersOnly && local(call, (addon) => addon.groupDescribe(handle))[0] === UNDEFINED) return undefined;
  return makeComm(call, comm, (addon) => withoutTopology(addon.commCreate(comm.handle, handle, tag)), membersOnly);
}

function remoteLeaderOf(call: string, comm: CommInfo, bridge: CommInfo, given: unknown): number {
  const remoteLeader = integer(call, 'remoteLeader', given, 0, bridge.peers - 1);
  const [own, bridged] = [groupOf(call, comm, false), groupOf(call, bridge, bridge.inter)];
  const [leaderHere] = bridged.translateRanks([remoteLeader], own);
  own.free();
  bridged.free();
  if (leaderHere === undefined) return remoteLeader;
  throw rangeError(
    call,
    `"remoteLeader" (${remoteLeader}) is in this group; the two groups must have no rank in common`,
  );
}

/** @internal */
export function createIntercommunicator<C extends CommunicatorBase>(
  comm: CommInfo,
  options: IntercommunicatorOptions,
): C {
  const call = 'createIntercommunicator';
  const given = checkedOptions(call, options, INTERCOMMUNICATOR);
  const leader = integer(call, 'localLeader', given.localLeader ?? 0, 0, comm.size - 1);
  const tag = sendTagOf(call, given.tag);
  const leads = comm.rank === leader;
  const bridge = leads ? use(call, given.bridge, 'bridge') : comm;
  const remoteLeader = leads ? remoteLeaderOf(call, comm, bridge, given.remoteLeader) : 0;
  return makeComm(call, comm, (addon) => addon.intercommCreate(comm.handle, leader, bridge.handle, remoteLeader, tag));
}

/** @internal */
export function isPredefined({ handle }: CommInfo): boolean {
  return handle === WORLD_HANDLE || handle === SELF_HANDLE;
}

/** @internal */
export function free(comm: CommInfo): void {
  if (isPredefined(comm)) throw stateError('free', `the predefined communicator ${comm.label} cannot be freed`);
  try {
    deleteAttributes(comm);
  } finally {
    release('communicator', comm, (addon) => addon.commFree(comm.handle));
  }
}
