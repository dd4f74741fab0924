import type { Request } from '../request/request.ts';
import type { Nonblocking } from '../request/start.ts';
import type { Communicator } from './communicator.ts';
import { onDemand } from './on-demand.ts';
import { ProcessManagement } from './processes.ts';

/**
 * A communicator's calls for going on after ranks have died. They need `universe.features.faultTolerance`, which
 * `tsmpi run --fault-tolerant` gives. They follow ULFM, a draft chapter of the standard.
 */
export class Recovery extends ProcessManagement {
  /** Makes pending and later communication throw MPI_ERR_REVOKED on every rank. One rank's call is enough. */
  revoke(): void {
    onDemand().revoke(this);
  }

  /** Whether this rank has heard that it is revoked. */
  isRevoked(): boolean {
    return onDemand().isRevoked(this);
  }

  /**
   * A communicator of the ranks that are alive, in their order here. They all call it, also after {@link revoke}.
   *
   * @example
   * comm.revoke();
   * comm = comm.shrink();
   */
  shrink(): Communicator {
    return onDemand().shrink(this);
  }

  /**
   * Whether all living ranks gave true. They all get the same answer, also after {@link revoke}, or all throw
   * MPI_ERR_PROC_FAILED if a rank has died that they have not all acknowledged.
   */
  agree(flag: boolean): boolean;
  /** The bitwise AND of the living ranks' 32-bit integers. */
  agree(bits: number): number;
  agree(value: boolean | number): boolean | number {
    return onDemand().agree(this, value);
  }

  /** Starts an `agree` on a flag. */
  iagree(flag: boolean, options?: Nonblocking): Request<boolean>;
  /** Starts an `agree` on bits. */
  iagree(bits: number, options?: Nonblocking): Request<number>;
  iagree(value: boolean | number, options?: Nonblocking): Request<boolean | number> {
    return onDemand().iagree(this, value, options);
  }

  /** The ranks that this one knows to be dead, in the order in which it heard. Others may know of more. */
  failedRanks(): number[] {
    return onDemand().failedRanks(this);
  }

  /** Gives {@link failedRanks}, and lets receives from ANY_SOURCE and `agree` go on without those. */
  acknowledgeFailures(): number[] {
    return onDemand().acknowledgeFailures(this);
  }
}
