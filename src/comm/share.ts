// Handing a communicator to a Worker.
import type { CommInfo } from '../native/descriptions.ts';
import { wrongType } from '../native/errors.ts';
import { enter } from '../native/gate.ts';
import { local } from '../native/mpi.ts';
import type { CommunicatorBase } from './base.ts';
import { wrapComm } from './wrap.ts';

/** A plain value that stands for a communicator in another thread of this process. */
export interface SharedCommunicator {
  /** Means nothing outside this process. */
  readonly tsmpiCommunicator: number;
  /** What messages call it. */
  readonly label: string;
}

/** @internal */
export function share(comm: CommInfo): SharedCommunicator {
  return { tsmpiCommunicator: local('share', (addon) => addon.commShare(comm.handle)), label: comm.label };
}

/** @internal */
export function fromShared<C extends CommunicatorBase>(shared: SharedCommunicator): C {
  const call = 'Communicator.from';
  enter(call);
  const { tsmpiCommunicator: offer, label } = shared ?? {};
  if (!Number.isSafeInteger(offer) || typeof label !== 'string')
    throw wrongType(call, 'shared', 'made by comm.share()', shared);
  return wrapComm(
    local(call, (addon) => addon.commFromShared(offer)),
    label,
    { family: 'other', call },
  );
}
