// Ways around faults in one-sided communication.
import { INT_MAX } from '../data/arguments.ts';
import { BYTE } from '../data/predefined.ts';
import { addon, library, libraryName } from '../native/addon.ts';
import type { Region } from '../native/descriptions.ts';
import { MpiError, rangeError, stateError } from '../native/errors.ts';
import { OP_NONE, PROC_NULL } from '../native/layout.ts';
import type { TypeInfo } from '../native/typemap.ts';
import type { Access } from '../native/window.ts';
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

const PIECE_BYTES = 2 ** 30;

/** "large-put" and "large-accumulate": whether an access must be made in pieces. */
export function isTooLarge({ bytes = 0, peer, op }: Access): boolean {
  if (bytes <= INT_MAX || peer === PROC_NULL) return false;
  return op === OP_NONE ? avoiding('large-put') : avoiding('large-accumulate');
}

/** The pieces of such an access. `unit` is the bytes that a displacement counts. */
export function piecesOf(what: Access, unit: number): Access[] {
  const { call, bytes = 0, regions, type, displacement } = what;
  if (!type.solid || type.trueLowerBound % unit !== 0 || !regions.every((region) => region.type.solid)) {
    throw rangeError(
      call,
      `this MPI's limit for an access with gaps is ${INT_MAX} bytes, but it has ${bytes}; split it`,
    );
  }
  const element = type.element?.solid ? type.element : BYTE;
  return Array.from({ length: Math.ceil(bytes / PIECE_BYTES) }, (_, i) => {
    const start = i * PIECE_BYTES;
    const count = Math.min(PIECE_BYTES, bytes - start) / element.size;
    const pieceOf = (region: Region): Region =>
      region.count === 0
        ? region
        : { ...region, type: element, count, offset: region.offset + region.type.trueLowerBound + start };
    const place = displacement + (type.trueLowerBound + start) / unit;
    return {
      ...what,
      bytes: count * element.size,
      regions: regions.map(pieceOf),
      type: element,
      count,
      displacement: place,
    };
  });
}

/** "local-flush": whether a flush must wait for the target too. */
export function flushesFully(remote: boolean): boolean {
  return remote || avoiding('local-flush');
}
