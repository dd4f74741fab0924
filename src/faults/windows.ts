// Ways around faults in one-sided communication.
import { addon, library, libraryName } from '../native/addon.ts';
import { MpiError, stateError } from '../native/errors.ts';
import type { TypeInfo } from '../native/typemap.ts';
import { avoiding } from './in-force.ts';

// From before init(), which removes it.
const programs = Number(process.env.OMPI_NUM_APP_CTX);

/** "compare-and-swap": ranks that choose different one-sided components hang while they make a window. */
export function requireSameComponent(call: string): void {
  const osc = programs > 1 && library.settings.find(({ name, setBy }) => name === 'OMPI_MCA_osc' && setBy === 'tsmpi');
  if (!osc) return;
  const problem = `this job has several programs, and tsmpi has set OMPI_MCA_osc=${osc.value} for its own ranks only`;
  throw stateError(call, `${problem}; start the job with \`mpirun --mca osc ${osc.value}\``, 'ERR_MPI_SETTING');
}

/** "shifted-window": for a window that is affected all the same. */
export function shiftedError(call: string, rank: number): MpiError {
  const problem = `${libraryName()} misplaces the window of rank ${rank}, which does not start at a multiple of 16 bytes`;
  return new MpiError('MPI_ERR_BASE', `${call}: ${problem}; align it, or set UCX_RCACHE_ENABLE=n`);
}

/** "empty-epoch": whether MPI is told of an access epoch. One with no target needs nothing of it. */
export function tellsOfEpoch(targets: ReadonlySet<number>): boolean {
  return targets.size > 0 || !avoiding('empty-epoch');
}

/** "unsigned-extremes": whether the operation with the index `op` is wrong for a predefined type. */
export function miscomputes(op: number, type: TypeInfo): boolean {
  return addon.miscomputes(op, type.handle);
}
