/**
 * MPI for Node.js. Start with {@link init}.
 *
 * @module tsmpi
 */
export { AttributeKey, type AttributeCallbacks } from './comm/attributes.ts';
export type { Into } from './comm/collective/plan.ts';
export { Communicator } from './comm/communicator.ts';
export type { IntercommunicatorOptions } from './comm/construct.ts';
export { ANY_SOURCE, ANY_TAG, PROC_NULL, ROOT, type Status, type Tagged } from './comm/envelope.ts';
export { Group, type RankRange } from './comm/group.ts';
export { Intercommunicator } from './comm/intercommunicator.ts';
export type { Message, Probed } from './comm/message.ts';
export type * from './comm/objects/exports.ts';
export type { HardwareResource } from './comm/on-demand/hardware.ts';
export type { PackOptions } from './comm/on-demand/pack.ts';
export type { PartitionedReceive, PartitionedSend } from './comm/partitioned.ts';
export { type Hinted, Port } from './comm/port.ts';
export type { Parts, Ragged } from './comm/ragged.ts';
export type { ExchangeOptions, Received } from './comm/receive.ts';
export type { SendOptions } from './comm/send.ts';
export type { SharedCommunicator } from './comm/share.ts';
export type { Program, ProgramOptions, Rooted } from './comm/on-demand/spawn.ts';
export { CartesianCommunicator } from './comm/topology/cartesian.ts';
export {
  type AdjacentOptions,
  type CartesianOptions,
  dimsCreate,
  type DistGraphOptions,
  type GraphOptions,
} from './comm/topology/create.ts';
export { GraphCommunicator } from './comm/topology/graph.ts';
export type { TopologyCommunicator } from './comm/topology/neighborhood.ts';
export type { ArrayType } from './data/allocate.ts';
export type { DarrayShape, SubarrayShape } from './data/array-types.ts';
export { Datatype } from './data/datatype.ts';
export type { DecodedDatatype } from './data/decode.ts';
export type { Representation } from './data/external32.ts';
export { Op, type Operation } from './data/op.ts';
export { type Pair, pairs } from './data/pairs.ts';
export { type Partition, partition } from './data/partition.ts';
export {
  type ElementArrays,
  type Fields,
  record,
  type RecordArray,
  type RecordInput,
  type RecordOf,
  type RecordOptions,
  type RecordType,
} from './data/record.ts';
export type { Data, Matching } from './data/region.ts';
export type { Gathered, Scalar, Widen } from './data/scalar.ts';
export type { Info } from './data/strings.ts';
export { type View, view } from './data/view.ts';
export * from './diagnose/index.ts';
export { init, wtime } from './environment/init.ts';
export type { Features, Universe } from './environment/universe.ts';
export * from './file/index.ts';
export type { Comparison } from './native/addon.ts';
export type { TypedArray } from './native/arrays.ts';
export { MpiError } from './native/errors.ts';
export type { ThreadLevel } from './native/start.ts';
export {
  type Completion,
  remaining,
  type RequestEntry,
  type Results,
  testAll,
  testAny,
  testSome,
  waitAll,
  waitAny,
  waitSome,
} from './request/multiple.ts';
export { PersistentRequest, startAll } from './request/persistent.ts';
export { Request } from './request/request.ts';
export { Scope, withScope } from './request/scope.ts';
export type { Nonblocking } from './request/start.ts';
export * from './window/index.ts';
