// Making communicators with a topology. MPI-3.1 §7.5.
import { flag, integer, integers, list, withLength } from '../../data/arguments.ts';
import { checkedOptions } from '../../data/options.ts';
import { type Info, infoEntries } from '../../data/strings.ts';
import { onPlainParent, placeAmong } from '../../faults/communicators.ts';
import type { CommInfo } from '../../native/descriptions.ts';
import { rangeError, typeError } from '../../native/errors.ts';
import { enter } from '../../native/gate.ts';
import { local } from '../../native/mpi.ts';
import type { CommunicatorBase } from '../base.ts';
import { ADJACENT, CARTESIAN, DIST_GRAPH, GRAPH } from '../options.ts';
import { makeComm } from '../wrap.ts';

/** A grid of ranks. */
export interface CartesianOptions {
  /** The number of ranks along each dimension. A 0 is chosen for you. */
  dims: readonly number[];
  /** Which dimensions wrap around. Default: none. */
  periodic?: readonly boolean[];
  /** Lets MPI renumber the ranks to suit the machine. Default: false. */
  reorder?: boolean;
}

/** A whole graph, the same on every rank. */
export interface GraphOptions {
  /** `neighbors[i]` lists the neighbours of rank `i`. Neighbourhood collectives need each edge listed at both ends. */
  neighbors: readonly (readonly number[])[];
  /** Lets MPI renumber the ranks to suit the machine. Default: false. */
  reorder?: boolean;
}

/** The edges that touch this rank. */
export interface AdjacentOptions {
  /** The ranks that this one receives from. */
  sources: readonly number[];
  /** The ranks that this one sends to. */
  destinations: readonly number[];
  /** The weight of each incoming edge. Either every rank gives both lists of weights, or none gives any. */
  sourceWeights?: readonly number[];
  /** The weight of each outgoing edge. */
  destinationWeights?: readonly number[];
  /** Lets MPI renumber the ranks to suit the machine. Default: false. */
  reorder?: boolean;
  /** Hints for MPI. */
  info?: Info;
}

/** Some edges of a graph, anywhere in it. The graph has those of all ranks. */
export interface DistGraphOptions {
  /** Each edge, from a rank to a rank. */
  edges: readonly (readonly [source: number, destination: number])[];
  /** The weight of each edge. Either every rank gives a list, or none does. */
  weights?: readonly number[];
  /** Lets MPI renumber the ranks to suit the machine. Default: false. */
  reorder?: boolean;
  /** Hints for MPI. */
  info?: Info;
}

const MAX_DIMENSIONS = 16;

function dimsOf(call: string, dims: unknown): number[] {
  const lengths = integers(call, 'dims', dims);
  integer(call, 'dims.length', lengths.length, 0, MAX_DIMENSIONS);
  return lengths;
}

function fixedProduct(dims: readonly number[]): number {
  return dims.reduce((product, length) => product * (length || 1), 1);
}

function complete(call: string, ranks: number, dims: number[]): number[] {
  const fixed = fixedProduct(dims);
  if (ranks % fixed !== 0 || (fixed !== ranks && !dims.includes(0))) {
    throw rangeError(call, `no grid of the shape [${dims.join(', ')}] has ${ranks} ranks`);
  }
  if (!dims.includes(0)) return dims;
  return local(call, (addon) => addon.dimsCreate(ranks, dims));
}

/**
 * Replaces each 0 in `dims` so that the grid has `ranks` ranks and is as square as can be. MPI-3.1 §7.5.2.
 *
 * @example
 * dimsCreate(6, [0, 0]); // [3, 2]
 */
export function dimsCreate(ranks: number, dims: readonly number[]): number[] {
  enter('dimsCreate');
  return complete('dimsCreate', integer('dimsCreate', 'ranks', ranks, 1), dimsOf('dimsCreate', dims));
}

/** @internal One 0 or 1 for each dimension. */
export function flagsOf(call: string, name: string, value: unknown, dimensions: number): number[] {
  const flags = list(call, name, value, (item, itemName) => Number(flag(call, itemName, item)));
  return withLength(call, name, flags, dimensions, 'dimension');
}

function gridOf(call: string, comm: CommInfo, options: CartesianOptions) {
  const given = checkedOptions(call, options, CARTESIAN);
  let dims = dimsOf(call, given.dims);
  const periodic = flagsOf(call, 'periodic', given.periodic ?? dims.map(() => false), dims.length);
  const reorder = flag(call, 'reorder', given.reorder, false);
  if (dims.includes(0)) dims = complete(call, comm.size, dims);
  if (fixedProduct(dims) > comm.size) {
    throw rangeError(call, `a ${dims.join(' × ')} grid needs ${fixedProduct(dims)} ranks, but there are ${comm.size}`);
  }
  return { dims, periodic, reorder };
}

/** @internal */
export function cartesian<C extends CommunicatorBase>(comm: CommInfo, options: CartesianOptions): C | undefined {
  const { dims, periodic, reorder } = gridOf('cartesian', comm, options);
  return makeComm('cartesian', comm, (addon) => addon.cartCreate(comm.handle, dims, periodic, reorder));
}

/** @internal */
export function cartesianMap(comm: CommInfo, options: CartesianOptions): number | undefined {
  const { dims, periodic } = gridOf('cartesianMap', comm, options);
  const rank = local('cartesianMap', (addon) => addon.cartMap(comm.handle, dims, periodic));
  return placeAmong(fixedProduct(dims), rank);
}

function graphOf(call: string, comm: CommInfo, options: GraphOptions) {
  const given = checkedOptions(call, options, GRAPH);
  const rows = list(call, 'neighbors', given.neighbors, (row) => row);
  integer(call, 'neighbors.length', rows.length, 0, comm.size);
  const neighbors = rows.map((row, i) => integers(call, `neighbors[${i}]`, row, 0, rows.length - 1));
  const reorder = flag(call, 'reorder', given.reorder, false);
  let edges = 0;
  return { index: neighbors.map((row) => (edges += row.length)), edges: neighbors.flat(), reorder };
}

/** @internal */
export function graph<C extends CommunicatorBase>(comm: CommInfo, options: GraphOptions): C | undefined {
  const { index, edges, reorder } = graphOf('graph', comm, options);
  if (index.length === 0) return undefined;
  return makeComm('graph', comm, (addon) => addon.graphCreate(comm.handle, index, edges, reorder));
}

/** @internal */
export function graphMap(comm: CommInfo, options: GraphOptions): number | undefined {
  const { index, edges } = graphOf('graphMap', comm, options);
  const rank = index.length === 0 ? -1 : local('graphMap', (addon) => addon.graphMap(comm.handle, index, edges));
  return placeAmong(index.length, rank);
}

function weightsOf(call: string, name: string, weights: unknown, edges: number): number[] | undefined {
  return weights === undefined ? undefined : withLength(call, name, integers(call, name, weights), edges, 'edge');
}

/** @internal */
export function distGraphAdjacent<C extends CommunicatorBase>(comm: CommInfo, options: AdjacentOptions): C {
  const call = 'distGraphAdjacent';
  const given = checkedOptions(call, options, ADJACENT);
  const sources = integers(call, 'sources', given.sources, 0, comm.size - 1);
  const destinations = integers(call, 'destinations', given.destinations, 0, comm.size - 1);
  let inWeights = weightsOf(call, 'sourceWeights', given.sourceWeights, sources.length);
  let outWeights = weightsOf(call, 'destinationWeights', given.destinationWeights, destinations.length);
  if (outWeights && sources.length === 0) inWeights = [];
  if (inWeights && destinations.length === 0) outWeights = [];
  if ((inWeights === undefined) !== (outWeights === undefined)) {
    throw typeError(call, 'give both "sourceWeights" and "destinationWeights", or neither', 'ERR_INVALID_ARG_VALUE');
  }
  const [info, reorder] = [infoEntries(call, given.info), flag(call, 'reorder', given.reorder, false)];
  return makeComm(call, comm, (addon) =>
    onPlainParent(comm.handle, (parent) =>
      addon.distGraphCreateAdjacent(parent, sources, inWeights, destinations, outWeights, info, reorder),
    ),
  );
}

/** @internal */
export function distGraph<C extends CommunicatorBase>(comm: CommInfo, options: DistGraphOptions): C {
  const call = 'distGraph';
  const given = checkedOptions(call, options, DIST_GRAPH);
  const edges = list(call, 'edges', given.edges, (edge, name) =>
    withLength(call, name, integers(call, name, edge, 0, comm.size - 1), 2, 'end'),
  );
  const weights = weightsOf(call, 'weights', given.weights, edges.length);
  const [info, reorder] = [infoEntries(call, given.info), flag(call, 'reorder', given.reorder, false)];
  const [sources, destinations] = [0, 1].map((end) => edges.map((edge) => edge[end]));
  return makeComm(call, comm, (addon) =>
    addon.distGraphCreate(comm.handle, sources, destinations, weights, info, reorder),
  );
}
