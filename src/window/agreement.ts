// What the ranks of a new window must agree on, found out by an exchange or stated by the program.
import { integer, integers, withLength } from '../data/arguments.ts';
import { DATATYPE_NAMES } from '../data/predefined.ts';
import { libraryName } from '../native/addon.ts';
import type { CommInfo } from '../native/descriptions.ts';
import { MpiError, rangeError, stateError, typeError } from '../native/errors.ts';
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

// From before init(), which gives the first a default that other languages' ranks lack, and removes the second.
const { OMPI_MCA_osc: givenOsc, OMPI_NUM_APP_CTX: programs } = process.env;

/** @internal Ranks that choose different one-sided components of Open MPI hang while they make a window. */
export function requireSameComponent(call: string): void {
  const osc = process.env.OMPI_MCA_osc;
  if (osc === givenOsc || !(Number(programs) > 1)) return;
  const problem = `this job has several programs, and tsmpi has set OMPI_MCA_osc=${osc} for its own ranks only`;
  throw stateError(call, `${problem}; start the job with \`mpirun --mca osc ${osc}\``, 'ERR_MPI_SETTING');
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

/** @internal */
export function shiftedError(call: string, rank: number): MpiError {
  const problem = `${libraryName()} misplaces the window of rank ${rank}, which does not start at a multiple of 16 bytes`;
  return new MpiError('MPI_ERR_BASE', `${call}: ${problem}; align it, or set UCX_MEM_EVENTS=no`);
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

/** @internal MPICH makes a shared window across hosts without a word, and it is not shared. */
export function requireOneHost(call: string, comm: CommInfo): void {
  const here = together(call, comm, () => windows.ranksOnHost(comm.handle));
  if (here === comm.size) return;
  const problem = `only ${here} of the ${comm.size} ranks of ${comm.label} are on this host`;
  throw new MpiError('MPI_ERR_RMA_SHARED', `${call}: ${problem}; use a communicator from splitShared()`);
}
