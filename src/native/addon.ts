// The addon's surface. src/addon documents each function's arguments. A failure leaves its code in the frame, so call
// these through `mpi`.
import type { Features } from '../environment/universe.ts';
import type { Setting } from '../faults/settings.ts';
import type { TypedArray } from './arrays.ts';
import type { Reduction } from './descriptions.ts';

/** What the MPI library says of itself. The `max` limits are in bytes. */
export interface LibraryFacts {
  version: string;
  processorName: string;
  major: number;
  minor: number;
  tick: number;
  bsendOverhead: number;
  maxObjectName: number;
  maxInfoKey: number;
  maxInfoValue: number;
  maxPortName: number;
  tagUpperBound: number;
  wtimeIsGlobal?: number;
  appNumber?: number;
}

/** The running library. */
export interface Library extends LibraryFacts {
  features: Features;
  /** Whether the status of a truncated receive gives the message's full length, which the standard leaves open. */
  reportsTruncatedLength: boolean;
  settings: readonly Setting[];
}

type Ints = readonly number[];
/** Keys and values, alternating. */
export type InfoEntries = readonly string[];
/** How two groups or communicators relate. Only communicators can be 'congruent'. */
export type Comparison = 'identical' | 'congruent' | 'similar' | 'unequal';
export type TopologyFacts = [kind: 'cartesian' | 'graph' | 'distGraph', ...lists: number[][]];
export type SpawnedProgram = [command: string, args: readonly string[], ranks: number, info: InfoEntries];

export interface Addon {
  setFrame(frame: Int32Array): boolean;
  identifyLibrary(): [description: string, path: string];
  hasFunction(name: string): boolean;
  setWorkarounds(names: readonly string[]): void;
  workarounds(): string[];
  miscomputes(op: number, type: number): boolean;
  init(threadLevel: number): number;
  startedElsewhere(): boolean;
  hasEnded(): boolean;
  findMpis(everyFile: boolean): [file: string, mpi: string, started: boolean, own: boolean][];
  providedThreadLevel(): number;
  attachThread(worker: boolean, datatypes: readonly string[], operations: readonly string[]): void;
  shutOutWorkers(): void;
  finalize(hydraSocket: number, slowNotice: string | undefined): void;
  abort(status: number): never;
  blockOutput(): void;
  describeLibrary(): LibraryFacts;
  universeSize(): number | undefined;
  describeError(code: number): [errorClass: string, text: string];
  wtime(): number;
  threadTime(): number;

  send(data: TypedArray): void;
  receive(into: TypedArray): void;
  sendrecv(data: TypedArray, into: TypedArray): void;
  probe(): void;
  partitionedInit(data: TypedArray): void;
  partitionReady(slot: number, partition: number): void;
  partitionArrived(slot: number, partition: number): boolean;
  attachBuffer(bytes: number, replace: boolean): number;
  barrier(): void;
  bcast(buffer: TypedArray): void;
  allreduce(data: TypedArray, into: TypedArray): void;
  collective(
    send: TypedArray,
    recv: TypedArray,
    pieces?: Float64Array,
    closure?: Reduction['closure'],
    blocks?: Float64Array,
  ): void;
  complete(list: Float64Array): void;
  start(): void;
  cancel(): void;
  freeRequest(): void;

  typeContiguous(count: number, element: number): number[];
  typeHvector(count: number, blockLength: number, stride: number, element: number): number[];
  typeBlocks(lengths: Ints, offsets: Ints, elements: number | Ints): number[];
  typeSubarray(sizes: Ints, subsizes: Ints, starts: Ints, fortran: boolean, element: number): number[];
  typeDarray(
    size: number,
    rank: number,
    sizes: Ints,
    blocks: Ints,
    grid: Ints,
    fortran: boolean,
    element: number,
  ): number[];
  typeResized(type: number, lowerBound: number, extent: number): number[];
  typeDup(type: number): number[];
  typeSetName(type: number, name: string): void;
  typeFree(type: number): void;
  packSize(count: number, type: number, comm: number): number;
  pack(data: TypedArray, packed: TypedArray): void;

  commDescribe(comm: number): [rank: number, size: number, remoteSize: number];
  commDup(comm: number, info: InfoEntries | undefined): number;
  commIdup(comm: number, info?: InfoEntries): number;
  commSplit(comm: number, color: number, key: number): number | undefined;
  commSplitShared(comm: number, key: number): number;
  commSplitHardware(comm: number, key: number, resource: string): number | undefined;
  hardwareInfo(): InfoEntries;
  commCreate(comm: number, group: number, tag: number | undefined): number | undefined;
  intercommCreate(local: number, leader: number, bridge: number, remoteLeader: number, tag: number): number;
  intercommMerge(comm: number, high: boolean): number;
  commGroup(comm: number, remote: boolean): number;
  commCompare(first: number, second: number): Comparison;
  commGetName(comm: number): string;
  commSetName(comm: number, name: string): void;
  commGetInfo(comm: number): InfoEntries;
  commSetInfo(comm: number, info: InfoEntries): void;
  commFree(comm: number): void;
  commShare(comm: number): number;
  commFromShared(offer: number): number;

  toleratesFaults(): boolean;
  commFailed(comm: number, unacknowledged: boolean): number[];
  commAcknowledge(comm: number): number[];
  commRevoke(comm: number): void;
  commIsRevoked(comm: number): boolean;
  commShrink(comm: number): number;
  commAgree(comm: number, bits: number): number;
  commIagree(comm: number, bits: number): number;
  agreed(agreement: number): number;

  startBySession(threadLevel: number, info: InfoEntries, withWorld: boolean): number;
  hasWorld(): boolean;
  takeWorld(): void;
  sessionOpen(info: InfoEntries): number;
  sessionInfo(session: number): InfoEntries;
  sessionSets(session: number): string[];
  sessionSetInfo(session: number, set: string): InfoEntries;
  sessionGroup(session: number, set: string): number;
  commFromGroup(group: number, tag: string, info: InfoEntries): number;
  intercommFromGroups(local: number, remote: number, tag: string, info: InfoEntries): number;

  spawn(comm: number, root: number, programs: readonly SpawnedProgram[], multiple: boolean): number;
  commParent(): number | undefined;
  portOpen(info: InfoEntries): string;
  portClose(port: string): void;
  commAccept(comm: number, root: number, port: string, info: InfoEntries): number;
  commConnect(comm: number, root: number, port: string, info: InfoEntries): number;
  commDisconnect(comm: number): void;
  namePublish(service: string, info: InfoEntries, port: string): void;
  nameUnpublish(service: string, info: InfoEntries, port: string): void;
  nameLookup(service: string, info: InfoEntries): string;

  groupDescribe(group: number): [rank: number, size: number];
  groupEmpty(): number;
  groupUnion(first: number, second: number): number;
  groupIntersection(first: number, second: number): number;
  groupDifference(first: number, second: number): number;
  groupIncl(group: number, ranks: Ints): number;
  groupExcl(group: number, ranks: Ints): number;
  groupTranslate(from: number, ranks: Ints, to: number): number[];
  groupCompare(first: number, second: number): Comparison;
  groupFree(group: number): void;

  dimsCreate(ranks: number, dims: Ints): number[];
  cartCreate(comm: number, dims: Ints, periodic: Ints, reorder: boolean): number | undefined;
  cartSub(comm: number, keep: Ints): number | undefined;
  graphCreate(comm: number, index: Ints, edges: Ints, reorder: boolean): number | undefined;
  cartMap(comm: number, dims: Ints, periodic: Ints): number;
  graphMap(comm: number, index: Ints, edges: Ints): number;
  graphNeighbors(comm: number, rank: number): number[];
  distGraphCreateAdjacent(
    comm: number,
    sources: Ints,
    sourceWeights: Ints | undefined,
    destinations: Ints,
    destinationWeights: Ints | undefined,
    info: InfoEntries,
    reorder: boolean,
  ): number;
  distGraphCreate(
    comm: number,
    sources: Ints,
    destinations: Ints,
    weights: Ints | undefined,
    info: InfoEntries,
    reorder: boolean,
  ): number;
  commTopology(comm: number): TopologyFacts | undefined;
}

/** Empty until `bindAddon`. It is one constant object, so that the JIT calls the addon's functions directly. */
export const addon = {} as Addon;

/** Empty until MPI has started. */
export const library = {} as Library;

export function bindAddon(loaded: Addon): void {
  Object.setPrototypeOf(addon, loaded);
}

/** Such as "Open MPI v4.1.4" or "MPICH Version: 4.0.2". */
export function libraryName(): string {
  return library.version.split(/[,\n]/)[0].replace(/\s+/g, ' ').trim();
}
