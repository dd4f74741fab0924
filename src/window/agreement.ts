// What the ranks of a new window must agree on, found out by an exchange or stated by the program.
import { integer, integers, withLength } from '../data/arguments.ts';
import { DATATYPE_NAMES } from '../data/predefined.ts';
import { requireSameComponent, shiftedError } from '../faults/windows.ts';
import type { CommInfo } from '../native/descriptions.ts';
import { MpiError, rangeError, typeError } from '../native/errors.ts';
import { together } from '../native/mpi.ts';
import type { TypeInfo } from '../native/typemap.ts';
import { windows } from '../native/window.ts';

/** @internal One number where all ranks have the same. */
export type Lengths = number | number[];

/** @internal What can be wrong with one rank's memory, which only that rank sees. */
export interface Faults {
  shifted: boolean;
  unbacked: boolean;
}

/** @internal The "lengths" option, if it was given. */
export function statedLengths(call: string, comm: CommInfo, given: unknown, own: number): Lengths | undefined {
  if (given === undefined) return undefined;
  const limit = Number.MAX_SAFE_INTEGER;
  const lengths =
    typeof given === 'number'
      ? integer(call, 'lengths', given, 0, limit)
      : withLength(call, 'lengths', integers(call, 'lengths', given, 0, limit), comm.size, 'rank');
  const stated = typeof lengths === 'number' ? lengths : lengths[comm.rank];
  if (stated !== own) throw rangeError(call, `"lengths" gives this rank ${stated} elements, but it has ${own}`);
  requireSameComponent(call);
  return typeof lengths === 'number' || lengths.some((length) => length !== own) ? lengths : own;
}

/** @internal One allreduce, which also makes sure that the ranks have the same type. Gives the greatest of each value. */
export function agree(call: string, comm: CommInfo, { handle }: TypeInfo, values: readonly number[]): number[] {
  const [high, low, ...maxima] = together(call, comm, () =>
    windows.windowMaxima(comm.handle, [handle, -handle, ...values]),
  );
  if (high === -low) return maxima;
  const types = `${DATATYPE_NAMES[-low]} on one and ${DATATYPE_NAMES[high]} on another`;
  throw typeError(call, `every rank must give the same kind of array, but it holds ${types}`, 'ERR_INVALID_ARG_VALUE');
}

/** @internal Throws on every rank if any has a fault. */
export function exchangeLengths(call: string, comm: CommInfo, type: TypeInfo, own: number, faults: Faults): Lengths {
  const culprits = [faults.shifted, faults.unbacked].map((fault) => (fault ? comm.rank : -1));
  const [most, least, shifted, unbacked] = agree(call, comm, type, [own, -own, ...culprits]);
  if (shifted >= 0) throw shiftedError(call, shifted);
  if (unbacked >= 0) {
    const problem = `the host of rank ${unbacked} has too little shared memory for the window; see \`df /dev/shm\``;
    throw new MpiError('MPI_ERR_NO_MEM', `${call}: ${problem}`);
  }
  return most === -least ? own : together(call, comm, () => windows.windowLengths(comm.handle, own));
}

/** @internal The standard leaves it to the program to see that the ranks can share memory. */
export function requireOneHost(call: string, comm: CommInfo): void {
  const here = together(call, comm, () => windows.ranksOnHost(comm.handle));
  if (here === comm.size) return;
  const problem = `only ${here} of the ${comm.size} ranks of ${comm.label} are on this host`;
  throw new MpiError('MPI_ERR_RMA_SHARED', `${call}: ${problem}; use a communicator from splitShared()`);
}
