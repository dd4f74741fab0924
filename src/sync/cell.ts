// The one element on one rank that a counter or a mutex keeps its state in.
import { useIntra } from '../comm/construct.ts';
import { integer } from '../data/arguments.ts';
import { type Communicator, type Info, Window } from '../index.ts';
import { rangeError } from '../native/errors.ts';

/** Where a counter or a mutex lives. */
export interface Placement {
  /** The rank that holds its memory. All ranks give the same. Default: 0. */
  root?: number;
  /** Hints for its window. */
  info?: Info;
}

export const PLACEMENT = { root: ['rank', 'owner'], info: ['hints'] };

/** A window with one zero at `root`. Every rank calls it, and must give the same `root` and `terms`. */
export function allocateCell(
  call: string,
  comm: Communicator,
  placement: Placement,
  terms: Record<string, number> = {},
) {
  const { size, rank } = useIntra(call, comm, 'comm');
  const root = integer(call, 'root', placement.root ?? 0, 0, size - 1);
  const given = Object.entries({ root, ...terms });
  const bothWays = given.flatMap(([, value]) => [value, -value]);
  const extremes = comm.allreduce(Float64Array.from(bothWays), 'max');
  given.forEach(([name], i) => {
    const [least, greatest] = [-extremes[2 * i + 1], extremes[2 * i]];
    if (least === greatest) return;
    throw rangeError(call, `"${name}" must be the same on every rank, but ranges from ${least} to ${greatest}`);
  });
  return { root, window: Window.allocate(comm, BigInt64Array, rank === root ? 1 : 0, { info: placement.info }) };
}

export type Cell = ReturnType<typeof allocateCell>;
