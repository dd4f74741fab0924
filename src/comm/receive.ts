// Receiving into a buffer. MPI-3.1 §3.2.4 and §3.10.
import { INT_MAX } from '../data/arguments.ts';
import { elementsIn } from '../data/elements.ts';
import { checkedOptions } from '../data/options.ts';
import { elementTypeOf } from '../data/predefined.ts';
import { regionOf } from '../data/region.ts';
import { bufferOf } from '../native/arrays.ts';
import { type Arrival, type CommInfo, rankName, type Transfer } from '../native/descriptions.ts';
import { MpiError } from '../native/errors.ts';
import { NO_HANDLE, RECEIVE } from '../native/layout.ts';
import { mpi } from '../native/mpi.ts';
import type { TypeInfo } from '../native/typemap.ts';
import { blockOn, blockOnAll, leaveRunning, polling, startBriefly } from '../request/blocking.ts';
import { recvTagOf, sendTagOf, sourceOf, type Status, type Tagged } from './envelope.ts';
import { EXCHANGE } from './options.ts';
import { describeSend } from './send.ts';

/** A message that has been received. */
export interface Received<T> extends Status {
  /** The buffer given, or the one allocated. */
  readonly data: T;
  /** How many elements arrived: whole items of its datatype, for a view. */
  readonly count: number;
  /** Only if the message ended inside an item of a view: how many basic elements arrived in all. MPI-3.1 §4.1.11. */
  readonly elements?: number;
}

/** The options of `sendrecv`. */
export interface ExchangeOptions {
  /** The tag of both messages. */
  tag?: number;
  /** Default: `tag`, or else 0. */
  sendTag?: number;
  /** Default: `tag`, or else ANY_TAG. */
  recvTag?: number;
}

/** @internal */
export function describeReceive(
  call: string,
  comm: CommInfo,
  into: unknown,
  source: number | undefined,
  options: Tagged | undefined,
): Transfer {
  const tag = recvTagOf(call, options?.tag);
  const region = regionOf(call, 'into', into);
  const peer = sourceOf(call, comm, source);
  return { family: 'transfer', call, kind: RECEIVE, comm, region, peer, tag, message: NO_HANDLE, data: into };
}

/** @internal How many items of `type` a message holds. */
export function countOf(call: string, type: TypeInfo, arrival: Arrival): number {
  const count = arrival.bytes === 0 ? 0 : arrival.bytes / type.size;
  if (!Number.isInteger(count)) throw partialError(call, type, arrival);
  return count;
}

/** @internal How many basic elements of `type` a message holds. */
export function elementsOf(call: string, type: TypeInfo, arrival: Arrival): number {
  const elements = elementsIn(type, arrival.bytes);
  if (Number.isNaN(elements)) throw partialError(call, type.element ?? type, arrival);
  return elements;
}

function partialError(call: string, type: TypeInfo, { source, tag, bytes }: Arrival): MpiError {
  const message = `the message from ${rankName(source)} with tag ${tag} has ${bytes} bytes`;
  const whole = `a whole number of ${type.name} elements (${type.size} bytes each)`;
  return new MpiError('MPI_ERR_TYPE', `${call}: ${message}, which is not ${whole}; was it sent as another type?`);
}

/** @internal */
export function received<T>(transfer: Transfer, arrival: Arrival): Received<T> {
  const { count: room, type } = transfer.region;
  const { source, tag, bytes } = arrival;
  const count = bytes === 0 ? 0 : bytes === room * type.size ? room : bytes / type.size;
  return Number.isInteger(count) ? { data: transfer.data as T, source, tag, count } : receivedInPart(transfer, arrival);
}

function receivedInPart<T>({ call, data, region: { type } }: Transfer, arrival: Arrival): Received<T> {
  const { source, tag, bytes } = arrival;
  return {
    data: data as T,
    source,
    tag,
    count: Math.floor(bytes / type.size),
    elements: elementsOf(call, type, arrival),
  };
}

/** @internal */
export function receive<T>(transfer: Transfer): Received<T> {
  return polling.receives ? blockOn(startBriefly(transfer, received<T>)) : received(transfer, mpi.receive(transfer));
}

/** @internal The tags of an exchange. Options that are shared with a receive may have ANY_TAG, which no send can. */
export function tagsOf(call: string, options: ExchangeOptions | undefined): { sendTag: number; recvTag: number } {
  const { tag, sendTag, recvTag } = checkedOptions(call, options, EXCHANGE);
  const both = recvTagOf(call, tag);
  return {
    sendTag: sendTag === undefined ? Math.max(both, 0) : sendTagOf(call, sendTag, 'sendTag'),
    recvTag: recvTag === undefined ? both : recvTagOf(call, recvTag, 'recvTag'),
  };
}

/** @internal With `replace`, `data` and `into` are one buffer. */
export function sendrecv<T>(
  call: string,
  comm: CommInfo,
  data: unknown,
  dest: number,
  into: unknown,
  source: number,
  options: ExchangeOptions | undefined,
  replace: boolean,
): Received<T> {
  const { sendTag, recvTag } = tagsOf(call, options);
  const outgoing = describeSend(call, comm, data, dest, { tag: sendTag });
  const incoming = describeReceive(call, comm, into, source, { tag: recvTag });
  const large = Math.max(outgoing.region.count, incoming.region.count) > INT_MAX;
  if (polling.sends || large) return exchangeByRequests(outgoing, incoming);
  return received(incoming, mpi.sendrecv(outgoing, incoming, replace));
}

// Where the two could meet, the data goes from a copy. That serves the replacing form, and makes an overlap harmless.
function exchangeByRequests<T>(outgoing: Transfer, incoming: Transfer): Received<T> {
  const { region } = outgoing;
  const memory = bufferOf(region.array);
  // Two SharedArrayBuffers can be the same memory.
  const apart = memory instanceof ArrayBuffer && memory !== bufferOf(incoming.region.array);
  const array = apart ? region.array : new (elementTypeOf(region.array)!.storage)(region.array);
  const sending = startBriefly({ ...outgoing, region: { ...region, array } });
  let receiving;
  try {
    receiving = startBriefly(incoming, received<T>);
  } catch (error) {
    leaveRunning(sending);
    throw error;
  }
  blockOnAll([sending, receiving]);
  sending.take();
  return receiving.take();
}
