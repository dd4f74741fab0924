import { flag } from '../data/arguments.ts';
import { checkedOptions } from '../data/options.ts';
import { printAs } from '../data/printing.ts';
import type { CommInfo } from '../native/descriptions.ts';
import { typeError } from '../native/errors.ts';
import { commFields, stateOf, use } from './base.ts';
import { Communicator } from './communicator.ts';
import { groupOf } from './construct.ts';
import type { Group } from './group.ts';
import { MERGE } from './options.ts';
import { makeComm, registerClass } from './wrap.ts';

// Any other kind is an error that may end the job.
function useInter(call: string, comm: unknown): CommInfo {
  const state = use(call, comm);
  if (!state.inter) throw typeError(call, 'this needs an intercommunicator', 'ERR_INVALID_THIS');
  return state;
}

/**
 * Joins two groups. `rank` and `size` describe the local one, and every `dest`, `source` and `root` is a rank of the
 * remote one. In a collective with a root, the root passes ROOT, and the rest of its group PROC_NULL. They still give
 * `data`, which tells its type and length. MPI-3.1 §6.6 and §5.2.2.
 */
export class Intercommunicator extends Communicator {
  static {
    printAs(this.prototype, 'Intercommunicator', (comm) => commFields(comm, { remoteSize: comm.remoteSize }));
  }

  /** The number of ranks in the other group. */
  get remoteSize(): number {
    return stateOf('remoteSize', this).peers;
  }

  /** The other group. */
  remoteGroup(): Group {
    return groupOf('remoteGroup', useInter('remoteGroup', this), true);
  }

  /** One communicator of both groups. The group that passes `high: true` gets the higher ranks. */
  merge(options?: { high?: boolean }): Communicator {
    const comm = useInter('merge', this);
    const high = flag('merge', 'high', checkedOptions('merge', options, MERGE).high, false);
    return makeComm('merge', comm, (addon) => addon.intercommMerge(comm.handle, high));
  }
}

registerClass('inter', (key, state) => new Intercommunicator(key, state));
