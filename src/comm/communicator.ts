import { INT_MIN, integer } from '../data/arguments.ts';
import { checkedOptions, checkSurplus } from '../data/options.ts';
import { printAs } from '../data/printing.ts';
import type { Data } from '../data/region.ts';
import { cString, type Info, infoEntries, infoObject } from '../data/strings.ts';
import { abortJob } from '../native/abort.ts';
import { type Comparison, library } from '../native/addon.ts';
import { local, together } from '../native/mpi.ts';
import type { Request } from '../request/request.ts';
import type { Nonblocking } from '../request/start.ts';
import { type AttributeKey, deleteAttribute, getAttribute, setAttribute } from './attributes.ts';
import { commFields, stateOf, use } from './base.ts';
import {
  create,
  createIntercommunicator,
  dup,
  free,
  groupOf,
  idup,
  type IntercommunicatorOptions,
  isPredefined,
  split,
  splitShared,
  useIntra,
} from './construct.ts';
import { sendTagOf, type Tagged } from './envelope.ts';
import type { Group } from './group.ts';
import type { Intercommunicator } from './intercommunicator.ts';
import { Objects } from './objects/index.ts';
import type { HardwareResource } from './on-demand/hardware.ts';
import type { PackOptions } from './on-demand/pack.ts';
import { onDemand } from './on-demand.ts';
import { CREATE_GROUP, NO_CONSTRUCTOR_OPTIONS } from './options.ts';
import { Ragged } from './ragged.ts';
import { Recovery } from './recovery.ts';
import { fromShared, share, type SharedCommunicator } from './share.ts';
import type { CartesianCommunicator } from './topology/cartesian.ts';
import {
  type AdjacentOptions,
  cartesian,
  cartesianMap,
  type CartesianOptions,
  distGraph,
  distGraphAdjacent,
  type DistGraphOptions,
  graph,
  graphMap,
  type GraphOptions,
} from './topology/create.ts';
import type { GraphCommunicator } from './topology/graph.ts';
import { registerClass } from './wrap.ts';

/**
 * A group of ranks and a private channel among them. Start from `init().world`. Every rank must call the methods that
 * make a communicator, unless they say otherwise. MPI-3.1 §6.
 */
export class Communicator extends Recovery implements Disposable {
  #ragged: Ragged | undefined;
  #objects: Objects | undefined;

  static {
    printAs(this.prototype, 'Communicator', commFields);
  }

  /** In a Worker, the communicator that another thread of this process gave with {@link share}. Free it as usual. */
  static from(shared: SharedCommunicator): Communicator {
    return fromShared(shared);
  }

  /** Collectives on pieces of any length. The counts are exchanged for you. */
  get ragged(): Ragged {
    return (this.#ragged ??= new Ragged(this));
  }

  /** Messages of any value that structuredClone takes, of any size. */
  get objects(): Objects {
    return (this.#objects ??= new Objects(this));
  }

  /** A name for errors and traces to use. It is local to this rank. MPI-3.1 §6.8. */
  get name(): string {
    const { handle } = use('name', this);
    return local('name', (addon) => addon.commGetName(handle));
  }

  set name(name: string) {
    const comm = use('name', this);
    local('name', (addon) => addon.commSetName(comm.handle, cString('name', 'name', name, library.maxObjectName)));
    if (name !== '') comm.label = name;
  }

  /** The same ranks and topology, with a channel of their own. Attributes are copied as their keys say. */
  dup(options?: { info?: Info }): this {
    return dup(use('dup', this), options);
  }

  /** Starts {@link dup}. */
  idup(options?: { info?: Info } & Nonblocking): Request<this> {
    return idup(use('idup', this), options);
  }

  /**
   * A communicator of the ranks that give the same `color`, ordered by `key` and then by their rank here.
   *
   * @example
   * using row = world.split(Math.floor(world.rank / columns));
   */
  split(color: number, key?: number): Communicator;
  /** A rank that gives no color gets undefined. */
  split(color: number | undefined, key?: number): Communicator | undefined;
  split(color: number | undefined, key?: number, surplus?: unknown): Communicator | undefined {
    checkSurplus('split', surplus, NO_CONSTRUCTOR_OPTIONS);
    return split(use('split', this), color, key);
  }

  /** The ranks that share memory with this one, ordered by `key` and then by their rank here. */
  splitShared(key?: number, ...surplus: []): Communicator {
    checkSurplus('splitShared', surplus.at(0), NO_CONSTRUCTOR_OPTIONS);
    return splitShared(useIntra('splitShared', this), key);
  }

  /**
   * The ranks that are bound to the same NUMA domain, socket, cache or core as this one, ordered by `key` and then by
   * their rank here. It needs `universe.features.hardwareSplit`. MPI-4.0 §7.4.2.
   *
   * @example
   * using domain = world.splitHardware('numa');
   */
  splitHardware(resource: HardwareResource, key?: number, ...surplus: []): Communicator | undefined {
    checkSurplus('splitHardware', surplus.at(0), NO_CONSTRUCTOR_OPTIONS);
    return onDemand().splitHardware(useIntra('splitHardware', this), resource, key);
  }

  /** A communicator of the members of `group`. Other ranks get undefined. */
  create(group: Group): Communicator | undefined {
    return create('create', use('create', this), group);
  }

  /** Like {@link create}, but only the members need to call it. The tag tells concurrent calls apart. */
  createGroup(group: Group, options?: Tagged): Communicator | undefined {
    const call = 'createGroup';
    return create(call, useIntra(call, this), group, sendTagOf(call, checkedOptions(call, options, CREATE_GROUP).tag));
  }

  /** Joins this communicator's ranks to another group, which makes the same call. MPI-3.1 §6.6.2. */
  createIntercommunicator(options: IntercommunicatorOptions): Intercommunicator {
    return createIntercommunicator(useIntra('createIntercommunicator', this), options);
  }

  /** Arranges the ranks on a grid. Ranks left out of it get undefined. MPI-3.1 §7.5.1. */
  cartesian(options: CartesianOptions): CartesianCommunicator | undefined {
    return cartesian(useIntra('cartesian', this), options);
  }

  /** Arranges the ranks in a graph that every rank gives whole. Ranks left out of it get undefined. MPI-3.1 §7.5.3. */
  graph(options: GraphOptions): GraphCommunicator | undefined {
    return graph(useIntra('graph', this), options);
  }

  /** The rank that would suit this process on such a grid, or undefined if it would be left out. MPI-3.1 §7.5.8. */
  cartesianMap(options: Omit<CartesianOptions, 'reorder'>): number | undefined {
    return cartesianMap(useIntra('cartesianMap', this), options);
  }

  /** The same for a graph. */
  graphMap(options: Omit<GraphOptions, 'reorder'>): number | undefined {
    return graphMap(useIntra('graphMap', this), options);
  }

  /** Arranges the ranks in a graph, of which each gives its own edges. MPI-3.1 §7.5.4. */
  distGraphAdjacent(options: AdjacentOptions): GraphCommunicator {
    return distGraphAdjacent(useIntra('distGraphAdjacent', this), options);
  }

  /** Arranges the ranks in a graph, of which each gives any edges. MPI-3.1 §7.5.4. */
  distGraph(options: DistGraphOptions): GraphCommunicator {
    return distGraph(useIntra('distGraph', this), options);
  }

  /** Its ranks, as a new Group. */
  group(): Group {
    return groupOf('group', use('group', this), false);
  }

  /** 'identical' for itself, 'congruent' for the same ranks in the same order, 'similar' for another order. */
  compare(other: Communicator): Comparison {
    const [first, second] = [use('compare', this), use('compare', other, 'other')];
    return local('compare', (addon) => addon.commCompare(first.handle, second.handle));
  }

  /** The hints in use. MPI leaves out those that it does not know. MPI-3.1 §6.4.4. */
  getInfo(): Record<string, string> {
    const { handle } = use('getInfo', this);
    return infoObject(local('getInfo', (addon) => addon.commGetInfo(handle)));
  }

  /** Gives MPI hints. Every rank calls it. */
  setInfo(info: Info): void {
    const comm = use('setInfo', this);
    const entries = infoEntries('setInfo', info);
    together('setInfo', comm, (addon) => addon.commSetInfo(comm.handle, entries));
  }

  /** The value cached under `key`, if any. MPI-3.1 §6.7. */
  getAttribute<T>(key: AttributeKey<T>): T | undefined {
    return getAttribute(use('getAttribute', this), key) as T | undefined;
  }

  /** Caches a value on this rank's communicator. */
  setAttribute<T>(key: AttributeKey<T>, value: T): void {
    setAttribute(use('setAttribute', this), key, value);
  }

  /** Removes a cached value, and tells whether there was one. */
  deleteAttribute<T>(key: AttributeKey<T>): boolean {
    return deleteAttribute('deleteAttribute', use('deleteAttribute', this), key);
  }

  /** Copies `data`, without its gaps, into new bytes or into `into` at `offset`. Gives the bytes written. MPI-3.1 §4.2. */
  pack(data: Data, options?: PackOptions & { into?: Uint8Array }): Uint8Array {
    return onDemand().pack(use('pack', this), data, options);
  }

  /** Fills `into` from packed bytes, starting at `offset`. Gives the offset of what follows. */
  unpack(packed: Uint8Array, into: Data, options?: PackOptions): number {
    return onDemand().unpack(use('unpack', this), packed, into, options);
  }

  /** The most bytes that {@link pack} can need for `data`. */
  packSize(data: Data): number {
    return onDemand().packSize(use('packSize', this), data);
  }

  /** A value to post to a Worker, which passes it to {@link Communicator.from}. Keep this one until it has. */
  share(): SharedCommunicator {
    return share(use('share', this));
  }

  /** Ends every rank of the job at once, with the exit status `code` (default 1, and never 0). MPI-3.1 §8.7. */
  abort(code = 1): never {
    stateOf('abort', this);
    return abortJob(integer('abort', 'code', code, INT_MIN), `called abort(${code})`);
  }

  /** Operations under way complete normally. */
  free(): void {
    free(stateOf('free', this));
  }

  /** Frees it, unless it is the world or self. */
  [Symbol.dispose](): void {
    if (!isPredefined(stateOf('dispose', this))) this.free();
  }
}

registerClass('plain', (key, state) => new Communicator(key, state));
