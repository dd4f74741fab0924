// Communicators and groups, out and in.
import { use } from '../comm/base.ts';
import type { Communicator } from '../comm/communicator.ts';
import { type Group, groupHandle, makeGroup } from '../comm/group.ts';
import { wrapComm } from '../comm/wrap.ts';
import { init } from '../environment/init.ts';
import { local, mpi } from '../native/mpi.ts';
import { ask, handleFacts, interop } from './addon.ts';
import { originOf, secondOwnerError, type Taking } from './taking.ts';

export function giveCommunicator(call: string, given: unknown): bigint {
  const comm = use(call, given, 'object');
  const raw = ask(call, (addon) => addon.rawOf('communicator', comm.handle));
  mpi.shared('communicator', comm);
  return raw;
}

export function takeCommunicator(taking: Taking): Communicator {
  const { call, raw, own } = taking;
  const predefined = (['world', 'self'] as const).find((name) => handleFacts()[name] === raw);
  if (predefined !== undefined) {
    const comm = init()[predefined];
    giveCommunicator(call, comm);
    return comm;
  }
  const handle = ask(call, (addon) => addon.commTake(raw, own));
  if (handle === undefined) throw secondOwnerError(call, 'communicator');
  return wrapComm(handle, local(call, (addon) => addon.commGetName(handle)) || `${call}()`, originOf(taking));
}

export function giveGroup(call: string, given: unknown): bigint {
  const handle = groupHandle(call, 'object', given);
  return ask(call, (addon) => addon.rawOf('group', handle));
}

export function takeGroup(taking: Taking): Group {
  return makeGroup(taking.call, () => interop.groupTake(taking.raw, taking.own), originOf(taking));
}
