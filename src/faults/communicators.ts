// Ways around faults in making communicators. Each takes what the library gave, and gives what to use.
import { addon } from '../native/addon.ts';
import { SELF_HANDLE } from '../native/layout.ts';
import { avoiding } from './in-force.ts';

/** "empty-subgrid": where no dimension is kept, each rank is a grid of its own, but only rank 0 is given one. */
export function orOwnGrid(handle: number | undefined, keep: readonly number[]): number | undefined {
  if (handle !== undefined || keep.includes(1) || !avoiding('empty-subgrid')) return handle;
  return addon.cartCreate(SELF_HANDLE, [], [], false);
}

/** "inherited-topology": some ranks of a grid get a copy of its shape, which files then trust. A split has none. */
export function withoutTopology(handle: number | undefined): number | undefined {
  if (handle === undefined || !avoiding('inherited-topology') || addon.commTopology(handle) === undefined)
    return handle;
  const plain = addon.commSplit(handle, 0, 0);
  if (plain !== undefined) addon.commFree(handle);
  return plain;
}

/** "graph-on-grid": the graph would count as its parent's kind of topology too. `make` gets a parent that has none. */
export function onPlainParent(parent: number, make: (parent: number) => number | undefined): number | undefined {
  if (!avoiding('graph-on-grid') || addon.commTopology(parent) === undefined) return make(parent);
  const plain = addon.commSplit(parent, 0, 0);
  if (plain === undefined) return undefined;
  const made = make(plain);
  // Another call would replace the code of a failure.
  if (made !== undefined) addon.commFree(plain);
  return made;
}

/** "surplus-rank": a rank that a grid or a graph has no place for keeps its number. This gives that one undefined. */
export function placeAmong(places: number, rank: number): number | undefined {
  return rank < 0 || (rank >= places && avoiding('surplus-rank')) ? undefined : rank;
}
