// Gives each new MPI communicator an object of the right class.
import { INTERNAL } from '../data/resource.ts';
import type { Addon, TopologyFacts } from '../native/addon.ts';
import type { CommInfo, OtherCall } from '../native/descriptions.ts';
import { local, mpi } from '../native/mpi.ts';
import type { CommunicatorBase } from './base.ts';

type Kind = TopologyFacts[0] | 'plain' | 'inter';
type Maker = (key: typeof INTERNAL, state: CommInfo, lists: number[][]) => CommunicatorBase;

// Communicator's methods make its own subclasses, which it cannot import. So each class registers itself here.
const makers = new Map<Kind, Maker>();

export function registerClass(kind: Kind, maker: Maker): void {
  makers.set(kind, maker);
}

/** The object for a handle. `label` is what messages call it until it gets a name. */
export function wrapComm<C extends CommunicatorBase>(handle: number, label: string, origin?: OtherCall): C {
  const [rank, size, remoteSize] = local(label, (addon) => addon.commDescribe(handle));
  const inter = remoteSize > 0;
  const state: CommInfo = { handle, rank, size, peers: inter ? remoteSize : size, inter, label, freed: false };
  const [kind, ...lists] = inter
    ? (['inter'] as const)
    : (local(label, (addon) => addon.commTopology(handle)) ?? (['plain'] as const));
  mpi.opened('communicator', state, origin ?? { family: 'other', call: 'init' });
  return makers.get(kind)!(INTERNAL, state, lists) as C;
}

/** A label that says where a communicator came from, and stays short however long its ancestry. */
export function labelFor(call: string, parent: CommInfo): string {
  return `${parent.label.length > 48 ? '…' : parent.label}.${call}()`;
}

/** Runs a constructor that every rank of `parent` calls, unless `membersOnly` is set. MPI_COMM_NULL is undefined. */
export function makeComm<C extends CommunicatorBase | undefined>(
  call: string,
  parent: CommInfo,
  make: (addon: Addon) => number | undefined,
  membersOnly = false,
): C {
  const origin: OtherCall = { family: 'other', call, comm: membersOnly ? undefined : parent };
  const handle = mpi.other(origin, make);
  return (handle === undefined ? undefined : wrapComm(handle, labelFor(call, parent), origin)) as C;
}
