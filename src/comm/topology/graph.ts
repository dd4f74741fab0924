import { integer } from '../../data/arguments.ts';
import { printAs } from '../../data/printing.ts';
import { type INTERNAL, refuseConstruction } from '../../data/resource.ts';
import type { CommInfo } from '../../native/descriptions.ts';
import { stateError } from '../../native/errors.ts';
import { local } from '../../native/mpi.ts';
import { commFields, use } from '../base.ts';
import { registerClass } from '../wrap.ts';
import { TopologyCommunicator } from './neighborhood.ts';

function neighborsIn(comm: CommInfo, rank: number): number[] {
  return local('neighborsOf', (addon) => addon.graphNeighbors(comm.handle, rank));
}

// MPI allows such a graph, but a neighbourhood collective on it would wait for a message that is never sent.
function oneWayEdge(comm: CommInfo, neighbors: readonly number[]): string | undefined {
  const edgesTo = (rank: number, list: readonly number[]): number => list.filter((end) => end === rank).length;
  const other = [...new Set(neighbors)].find(
    (rank) => edgesTo(rank, neighbors) !== edgesTo(comm.rank, neighborsIn(comm, rank)),
  );
  if (other === undefined) return undefined;
  return `ranks ${comm.rank} and ${other} do not list each other equally often; list each edge at both ends, or use distGraph()`;
}

/** Ranks joined by edges, from `comm.graph()`, `comm.distGraph()` or `comm.distGraphAdjacent()`. MPI-3.1 §7.5. */
export class GraphCommunicator extends TopologyCommunicator {
  /** Whether each rank knows only its own edges. */
  readonly distributed: boolean;
  /** The weight of the edge from each source, if the graph has weights. */
  readonly sourceWeights: readonly number[] | undefined;
  /** The weight of the edge to each destination, if the graph has weights. */
  readonly destinationWeights: readonly number[] | undefined;

  /** @internal */
  constructor(key: typeof INTERNAL, state: CommInfo, distributed: boolean, lists: number[][] = []) {
    refuseConstruction(key, 'GraphCommunicator', 'comm.graph() or comm.distGraph()');
    super(key, state, lists[0], lists[1], distributed ? undefined : oneWayEdge(state, lists[0]));
    this.distributed = distributed;
    this.sourceWeights = Object.freeze(lists[2]);
    this.destinationWeights = Object.freeze(lists[3]);
  }

  static {
    printAs(this.prototype, 'GraphCommunicator', (graph) =>
      commFields(graph, { sources: graph.sources, destinations: graph.destinations }),
    );
  }

  /** The neighbours of any rank, in a graph that is not distributed. */
  neighborsOf(rank: number): number[] {
    const comm = use('neighborsOf', this);
    if (this.distributed) {
      throw stateError('neighborsOf', 'in a distributed graph a rank knows only its own "sources" and "destinations"');
    }
    return neighborsIn(comm, integer('neighborsOf', 'rank', rank, 0, comm.size - 1));
  }
}

registerClass('distGraph', (key, state, lists) => new GraphCommunicator(key, state, true, lists));
registerClass('graph', (key, state) => {
  const neighbors = neighborsIn(state, state.rank);
  return new GraphCommunicator(key, state, false, [neighbors, neighbors]);
});
