// The neighbours of each communicator that has a topology, for calls that are not its own methods.
import type { CommInfo } from '../../native/descriptions.ts';
import { typeError } from '../../native/errors.ts';
import type { Degrees } from '../collective/degrees.ts';

export interface Neighbors {
  readonly degrees: Degrees;
  readonly sources: readonly number[];
}

export const topologies = new WeakMap<CommInfo, Neighbors>();

export function neighborsOf(call: string, comm: CommInfo): Neighbors {
  const neighbors = topologies.get(comm);
  if (neighbors !== undefined) return neighbors;
  throw typeError(
    call,
    'this needs a communicator with a topology, as from cartesian() or distGraph()',
    'ERR_INVALID_THIS',
  );
}
