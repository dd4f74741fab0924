// One rank's box of an N-dimensional array, and where it lies in a file.
import { use } from '../../comm/base.ts';
import type { Communicator } from '../../comm/communicator.ts';
import { CartesianCommunicator } from '../../comm/topology/cartesian.ts';
import { integer, integers, withLength } from '../../data/arguments.ts';
import { rangeError, wrongType } from '../../native/errors.ts';
import { Layout, PIECE_LIMIT } from '../layout.ts';

export const DIMENSION_LIMIT = 64;

/** A box inside an N-dimensional array. */
export interface Block {
  /** Its first index along each dimension. */
  readonly start: readonly number[];
  /** Its length along each dimension. */
  readonly shape: readonly number[];
}

/** The number of elements. It is 0 if any length is, however great the others. */
export function volume(shape: readonly number[]): number {
  return shape.includes(0) ? 0 : shape.reduce((product, length) => product * length, 1);
}

export function shapeOf(call: string, given: unknown): number[] {
  const shape = integers(call, 'shape', given, 0, Number.MAX_SAFE_INTEGER);
  integer(call, 'shape.length', shape.length, 0, DIMENSION_LIMIT);
  return shape;
}

export function evenBlock(call: string, comm: Communicator, shape: readonly number[]): Block {
  const { dims, coords } = comm instanceof CartesianCommunicator ? comm : { dims: [comm.size], coords: [comm.rank] };
  if (shape.length > 0 && dims.slice(shape.length).some((ranks) => ranks > 1)) {
    throw rangeError(call, `a ${dims.join(' × ')} grid cannot split an array of the shape [${shape.join(', ')}]`);
  }
  const edge = (i: number, step: number): number => {
    const [ranks, before] = [dims[i] ?? 1, (coords[i] ?? 0) + step];
    return before * Math.floor(shape[i] / ranks) + Math.min(before, shape[i] % ranks);
  };
  return { start: shape.map((_, i) => edge(i, 0)), shape: shape.map((_, i) => edge(i, 1) - edge(i, 0)) };
}

/**
 * This rank's share of an array. A Cartesian communicator splits the leading dimensions over its grid, and any other
 * splits the first. Lengths differ by at most one, and the longer ones come first, as in `numpy.array_split`.
 *
 * @example
 * const { start: [firstRow], shape: [rows] } = blockOf(world, [1000, 3]);
 */
export function blockOf(comm: Communicator, shape: readonly number[]): Block {
  use('blockOf', comm, 'comm');
  return evenBlock('blockOf', comm, shapeOf('blockOf', shape));
}

/** A copy of `given`, which must lie inside the array. */
export function checkedBlock(call: string, given: unknown, whole: readonly number[]): Block {
  if (typeof given !== 'object' || given === null) throw wrongType(call, 'block', 'an object', given);
  const [start, shape] = (['start', 'shape'] as const).map((key) => {
    const values = integers(call, `block.${key}`, (given as Block)[key], 0, Number.MAX_SAFE_INTEGER);
    return withLength(call, `block.${key}`, values, whole.length, 'dimension');
  });
  if (whole.every((length, i) => start[i] + shape[i] <= length)) return { start, shape };
  const box = `[${shape.join(', ')}] from [${start.join(', ')}]`;
  throw rangeError(call, `the block of ${box} reaches outside the array of [${whole.join(', ')}]`);
}

export function requireFit(call: string, name: string, held: number, { shape }: Block): void {
  const needed = volume(shape);
  if (held === needed) return;
  throw rangeError(
    call,
    `"${name}" holds ${held} elements, but this rank's block of [${shape.join(', ')}] has ${needed}`,
  );
}

/** The bytes of a block, in an array that begins at byte `origin` and whose last index varies fastest. */
export function layoutOfBlock(
  call: string,
  origin: number,
  whole: readonly number[],
  block: Block,
  itemSize: number,
): Layout {
  const { start, shape } = block;
  if (volume(shape) === 0) return new Layout(origin, new Float64Array(0), 0);
  const strides = whole.map((_, i) => volume(whole.slice(i + 1)) * itemSize);
  // The pattern repeats along the first dimension. Dimensions that the block spans wholly join into one piece.
  const last = Math.max(
    whole.findLastIndex((length, i) => shape[i] < length),
    0,
  );
  const pieces = volume(shape.slice(1, last));
  if (pieces > PIECE_LIMIT) throw rangeError(call, `the block has more than the limit of ${PIECE_LIMIT} pieces`);
  const extent = strides[0] ?? itemSize;
  const blocks = new Float64Array(2 * pieces);
  for (let piece = 0; piece < pieces; piece++) {
    for (let i = last - 1, rest = piece; i > 0; rest = Math.floor(rest / shape[i--])) {
      blocks[2 * piece] += (rest % shape[i]) * strides[i];
    }
    blocks[2 * piece + 1] = last === 0 ? extent : shape[last] * strides[last];
  }
  return new Layout(
    start.reduce((offset, index, i) => offset + index * strides[i], origin),
    blocks,
    extent,
  );
}
