// Every call that reaches MPI goes through `mpi`. Like MPI's own profiling interface, it is the one place to intercept
// them: check mode and tracing replace its methods at start-up, and cost nothing when they do not.
import { type Addon, addon } from './addon.ts';
import { callCollective } from './collective.ts';
import type { Arrival, Collective, CommInfo, OtherCall, Transfer } from './descriptions.ts';
import { checkFrame, takeArrival } from './frame.ts';
import { BLOCKING } from './layout.ts';
import { cancel, complete, freeRequest, type Pending, post, start } from './pending.ts';
import { callReceive, callSend, probe, sendrecv } from './transfer.ts';

/** Something that a program should free. A communicator's key is its CommInfo. */
export type ResourceKind =
  'communicator' | 'group' | 'datatype' | 'operation' | 'persistent request' | 'port' | 'window' | 'file';

interface Notices {
  /** `origin` is the call that made it. */
  opened(kind: ResourceKind, key: object, origin: OtherCall): void;
  closed(kind: ResourceKind, key: object): void;
  /** Native code has its handle too, and may use it unseen. */
  shared(kind: ResourceKind, key: object): void;
  /** MPI is about to be finalized, and still works. Pending requests have not yet been reported or cancelled. */
  finalizing(): void;
  /** The job is about to end in failure. MPI must not be called. */
  aborting(): void;
}

const ignore = (): void => {};
const notices: Notices = { opened: ignore, closed: ignore, shared: ignore, finalizing: ignore, aborting: ignore };

export const mpi = {
  send(transfer: Transfer): void {
    callSend(transfer, BLOCKING);
  },
  receive(transfer: Transfer): Arrival {
    callReceive(transfer, BLOCKING);
    return takeArrival();
  },
  sendrecv,
  probe,
  collective(what: Collective): void {
    callCollective(what, BLOCKING);
  },

  post,
  start,
  cancel,
  freeRequest,
  complete(kind: number, pendings: readonly Pending[]): number {
    return complete(kind, pendings, mpi.completed);
  },
  completed(pending: Pending, code: number, arrival: Arrival): void {
    pending.completed(code, arrival);
  },

  /** Any other call: `body` makes one call into the addon. */
  other<T>(what: OtherCall, body: (addon: Addon) => T): T {
    const result = body(addon);
    checkFrame(what);
    return result;
  },

  ...notices,
};

/** A call that involves no other rank. */
export function local<T>(call: string, body: (addon: Addon) => T): T {
  return mpi.other({ family: 'other', call }, body);
}

/** A call that every rank of `comm` must make. */
export function together<T>(call: string, comm: CommInfo, body: (addon: Addon) => T): T {
  return mpi.other({ family: 'other', call, comm }, body);
}
