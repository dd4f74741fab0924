import type { Pieces, Region } from '../native/descriptions.ts';
import { rangeError, show, typeError } from '../native/errors.ts';
import { integers, withLength } from './arguments.ts';
import { BYTE_LIMIT, withinLimit } from './counts.ts';
import { type Data, prefixOf, regionOf } from './region.ts';

/** A buffer cut into one piece per rank, for the v-collectives. Made by {@link partition}. */
export interface Partition<T extends Data = Data> {
  /** The whole buffer. */
  readonly data: T;
  /** The number of items in each piece. */
  readonly counts: readonly number[];
  /** The index of each piece's first item. */
  readonly displacements: readonly number[];
}

/** @internal A partition as it was checked. */
export interface Cut {
  readonly data: Data;
  readonly pieces: Pieces;
  /** The end of the last piece. */
  readonly span: number;
  /** Two pieces that share an item, if there are any. */
  readonly overlap: readonly [number, number] | undefined;
}

const cuts = new WeakMap<object, Cut>();

function findOverlap(counts: readonly number[], starts: readonly number[]): [number, number] | undefined {
  const order = [...counts.keys()].filter((i) => counts[i] > 0).sort((a, b) => starts[a] - starts[b]);
  const clash = order.findIndex((piece, i) => i > 0 && starts[order[i - 1]] + counts[order[i - 1]] > starts[piece]);
  return clash < 0 ? undefined : [order[clash - 1], order[clash]];
}

/**
 * Cuts `data` into pieces of `counts[i]` items. They lie back to back unless `displacements` says where each starts.
 * The lists are copied, and the pieces must lie inside `data`.
 *
 * @example
 * world.allgatherv(mine, { into: partition(all, [1, 2, 3]) });
 */
export function partition<T extends Data>(
  data: T,
  counts: ArrayLike<number>,
  displacements?: ArrayLike<number>,
): Partition<T> {
  const call = 'partition';
  const lengths = integers(call, 'counts', counts, 0, BYTE_LIMIT);
  let next = 0;
  const starts =
    displacements === undefined
      ? lengths.map((count) => (next += count) - count)
      : withLength(
          call,
          'displacements',
          integers(call, 'displacements', displacements, 0, BYTE_LIMIT),
          lengths.length,
          'count',
        );
  const room = regionOf(call, 'data', data).count;
  let span = 0;
  lengths.forEach((count, i) => {
    if (count === 0) return;
    const end = starts[i] + count;
    if (end > room) throw rangeError(call, `piece ${i} ends at element ${end}, but "data" holds ${room}`);
    span = Math.max(
      span,
      withinLimit(call, end, (limit) => `piece ${i} ends at element ${end}, past MPI's limit of ${limit}`),
    );
  });

  // An empty piece may be said to lie anywhere.
  const within = starts.map((start) => Math.min(start, span));
  const pieces = { counts: [...lengths], displacements: within, types: undefined };
  const made = Object.freeze({ data, counts: Object.freeze(lengths), displacements: Object.freeze(starts) });
  cuts.set(made, { data, pieces, span, overlap: findOverlap(lengths, starts) });
  return made;
}

/** @internal */
export function isPartition(value: unknown): value is Partition {
  return cuts.has(value as object);
}

/** @internal The cut of a Partition argument that must have `peers` pieces, and the region that they span. */
export function cutOf(call: string, name: string, value: unknown, peers: number): Cut & { region: Region } {
  const cut = cuts.get(value as object);
  if (cut === undefined) {
    const problem = `"${name}" must be made by partition(data, counts), but got ${show(value)}`;
    throw typeError(call, `${problem}; comm.ragged has collectives that work the counts out`);
  }
  withLength(call, `${name}.counts`, cut.pieces.counts, peers, 'rank');
  // If the buffer has shrunk since, the addon refuses the call.
  return { ...cut, region: prefixOf(regionOf(call, name, cut.data), cut.span) };
}
