import { INT_MIN, integer, integers, withLength } from '../../data/arguments.ts';
import { printAs } from '../../data/printing.ts';
import { type INTERNAL, refuseConstruction } from '../../data/resource.ts';
import { orOwnGrid } from '../../faults/communicators.ts';
import type { CommInfo } from '../../native/descriptions.ts';
import { rangeError } from '../../native/errors.ts';
import { PROC_NULL } from '../../native/layout.ts';
import { commFields, use } from '../base.ts';
import { makeComm, registerClass } from '../wrap.ts';
import { flagsOf } from './create.ts';
import { TopologyCommunicator } from './neighborhood.ts';

// The standard numbers a grid's ranks with the last coordinate fastest, so these need no call into MPI.
function rankAt(dims: readonly number[], periodic: readonly unknown[], coords: readonly number[]): number {
  let rank = 0;
  for (const [i, length] of dims.entries()) {
    const at = periodic[i] ? ((coords[i] % length) + length) % length : coords[i];
    if (at < 0 || at >= length) return PROC_NULL;
    rank = rank * length + at;
  }
  return rank;
}

function moved(coords: readonly number[], dimension: number, distance: number): number[] {
  return coords.with(dimension, coords[dimension] + distance);
}

/**
 * Ranks on a grid, from `comm.cartesian()`. Its neighbours are, for each dimension, the rank before and the rank
 * after, or PROC_NULL at an edge. MPI-3.1 §7.5.
 */
export class CartesianCommunicator extends TopologyCommunicator {
  /** The number of ranks along each dimension. */
  readonly dims: readonly number[];
  /** Which dimensions wrap around. */
  readonly periodic: readonly boolean[];
  /** This rank's place. */
  readonly coords: readonly number[];

  /** @internal */
  constructor(key: typeof INTERNAL, state: CommInfo, shape: number[][]) {
    refuseConstruction(key, 'CartesianCommunicator', 'comm.cartesian()');
    const [dims = [], periodic = [], coords = []] = shape;
    const neighbors = dims.flatMap((_, i) => [-1, 1].map((step) => rankAt(dims, periodic, moved(coords, i, step))));
    super(key, state, neighbors, neighbors);
    this.dims = Object.freeze(dims);
    this.periodic = Object.freeze(periodic.map(Boolean));
    this.coords = Object.freeze(coords);
  }

  static {
    printAs(this.prototype, 'CartesianCommunicator', (grid) =>
      commFields(grid, { dims: grid.dims, periodic: grid.periodic, coords: grid.coords }),
    );
  }

  /** The rank at `coords`. They wrap around along periodic dimensions, and must lie on the grid along the others. */
  rankOf(coords: ArrayLike<number>): number {
    use('rankOf', this);
    const place = withLength(
      'rankOf',
      'coords',
      integers('rankOf', 'coords', coords, INT_MIN),
      this.dims.length,
      'dimension',
    );
    const rank = rankAt(this.dims, this.periodic, place);
    if (rank === PROC_NULL)
      throw rangeError('rankOf', `[${place.join(', ')}] is outside the ${this.dims.join(' × ')} grid`);
    return rank;
  }

  /** The place of a rank. */
  coordsOf(rank: number): number[] {
    let stride = use('coordsOf', this).size;
    integer('coordsOf', 'rank', rank, 0, stride - 1);
    return this.dims.map((length) => Math.floor(rank / (stride /= length)) % length);
  }

  /**
   * Whom to receive from and send to when data moves `distance` steps along a dimension. Past an edge, PROC_NULL.
   *
   * @example
   * const { source, dest } = grid.shift(0, 1);
   * grid.sendrecv(lastRow, dest, ghostRow, source);
   */
  shift(dimension: number, distance: number): { source: number; dest: number } {
    use('shift', this);
    integer('shift', 'dimension', dimension, 0, this.dims.length - 1);
    integer('shift', 'distance', distance, INT_MIN);
    const at = (step: number): number => rankAt(this.dims, this.periodic, moved(this.coords, dimension, step));
    return { source: at(-distance), dest: at(distance) };
  }

  /** The smaller grid that holds this rank and spans the dimensions to keep, such as its row. Every rank calls it. */
  sub(keep: readonly boolean[]): CartesianCommunicator {
    const comm = use('sub', this);
    const flags = flagsOf('sub', 'keep', keep, this.dims.length);
    return makeComm('sub', comm, (addon) => orOwnGrid(addon.cartSub(comm.handle, flags), flags));
  }
}

registerClass('cartesian', (key, state, lists) => new CartesianCommunicator(key, state, lists));
