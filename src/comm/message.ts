// Probing, and receiving messages of unknown length. MPI-3.1 §3.8.
import { type ArrayKind, type ArrayType, kindOfClass } from '../data/allocate.ts';
import { Datatype, typeOf } from '../data/datatype.ts';
import { checkedOptions } from '../data/options.ts';
import { printAs } from '../data/printing.ts';
import { type Fields, isRecordType, type RecordArray, type RecordOf, type RecordType } from '../data/record.ts';
import { bytesIn, type Data, regionOf } from '../data/region.ts';
import { library } from '../native/addon.ts';
import { kindOf, type TypedArray } from '../native/arrays.ts';
import {
  type Arrival,
  type CommInfo,
  describe,
  type Probe,
  type Region,
  type Transfer,
} from '../native/descriptions.ts';
import { stateError } from '../native/errors.ts';
import { truncationError } from '../native/failures.ts';
import { enter } from '../native/gate.ts';
import { RECEIVE_MATCHED } from '../native/layout.ts';
import { mpi } from '../native/mpi.ts';
import type { Match } from '../native/transfer.ts';
import type { TypeInfo } from '../native/typemap.ts';
import { blockOn, polled, polling, runBackground, startBriefly } from '../request/blocking.ts';
import { REQUEST } from '../request/options.ts';
import type { Request } from '../request/request.ts';
import { driveRequest, type Nonblocking, ownersOf, startRequest } from '../request/start.ts';
import { recvTagOf, sourceOf, type Status, type Tagged } from './envelope.ts';
import { Inbox } from './inbox.ts';
import { onDemand } from './on-demand.ts';
import { MESSAGES } from './options.ts';
import { countOf, elementsOf, type ExchangeOptions, receive, received, type Received, tagsOf } from './receive.ts';
import { describeSend } from './send.ts';

/** A message that is waiting to be received. */
export interface Probed extends Status {
  /** Its length in bytes. */
  readonly byteLength: number;
  /** Its length in items of a type. Throws if that is not a whole number. */
  count(type: ArrayType<TypedArray> | Datatype | RecordType): number;
  /** Its length in the basic elements that a type is made of, even if it ends inside an item. MPI-3.1 §4.1.11. */
  elements(type: ArrayType<TypedArray> | Datatype | RecordType): number;
}

/** A message taken by a matched probe: received once, by its holder alone. */
export interface Message extends Probed {
  /** Receives it into a new array. If it is not a whole number of elements, this throws and the message stays. */
  recv<T extends TypedArray>(type: ArrayType<T>): Received<T>;
  /** Receives it into a new array of records. */
  recv<F extends Fields>(type: RecordType<F>): Received<RecordArray<RecordOf<F>>>;
  /** Receives it into a buffer. If it does not fit, this throws and the message stays. */
  recv<T extends Data>(into: T): Received<T>;
  /** Starts to receive it into a new array. */
  irecv<T extends TypedArray>(type: ArrayType<T>, options?: Nonblocking): Request<Received<T>>;
  /** Starts to receive it into a new array of records. */
  irecv<F extends Fields>(type: RecordType<F>, options?: Nonblocking): Request<Received<RecordArray<RecordOf<F>>>>;
  /** Starts to receive it into a buffer. */
  irecv<T extends Data>(into: T, options?: Nonblocking): Request<Received<T>>;
}

/** @internal Whether the first argument of a receive asks for allocation. */
export function isTypeArgument(target: unknown): boolean {
  return typeof target === 'function' || (kindOf(target) === undefined && isRecordType(target));
}

/** @internal The datatype of the items that a type argument stands for. */
export function itemTypeOf(call: string, type: unknown): TypeInfo {
  if (type instanceof Datatype) return typeOf(call, 'type', type);
  return isRecordType(type) ? typeOf(call, 'type', type.datatype) : kindOfClass(call, 'type', type).type;
}

function arrivalOf({ source, tag, byteLength }: Probed): Arrival {
  return { source, tag, bytes: byteLength };
}

class ProbedMessage implements Probed {
  readonly source: number;
  readonly tag: number;
  readonly byteLength: number;

  constructor(match: Match) {
    this.source = match.source;
    this.tag = match.tag;
    this.byteLength = match.bytes;
  }

  count(type: unknown): number {
    return countOf('count', itemTypeOf('count', type), arrivalOf(this));
  }

  elements(type: unknown): number {
    return elementsOf('elements', itemTypeOf('elements', type), arrivalOf(this));
  }
}

function matched(call: string, comm: CommInfo, match: Match, region: Region, data: unknown): Transfer {
  const { source: peer, tag, message } = match;
  return { family: 'transfer', call, kind: RECEIVE_MATCHED, comm, region, peer, tag, message, data };
}

/** @internal The receive of a matched message into `target`: a buffer that it fits, or a type to allocate. */
export function describeMatched(call: string, comm: CommInfo, match: Match, target: unknown): Transfer {
  if (typeof target === 'function') return describeNew(call, comm, match, kindOfClass(call, 'type', target));
  const data = isRecordType(target) ? target.array(countOf(call, itemTypeOf(call, target), match)) : target;
  const transfer = matched(call, comm, match, regionOf(call, 'into', data), data);
  if (match.bytes > bytesIn(transfer.region)) throw truncationError(transfer, match);
  elementsOf(call, transfer.region.type, match);
  return transfer;
}

function describeNew(call: string, comm: CommInfo, match: Match, { type, allocate }: ArrayKind): Transfer {
  const count = countOf(call, type, match);
  const array = allocate(count);
  return matched(call, comm, match, { array, type, count, offset: 0, own: type }, array);
}

function receiveMatched<T>(call: string, comm: CommInfo, match: Match, target: unknown): Received<T> {
  return receive(describeMatched(call, comm, match, target));
}

class MatchedMessage extends ProbedMessage {
  readonly #comm: CommInfo;
  #match: Match | undefined;

  constructor(comm: CommInfo, match: Match) {
    super(match);
    this.#comm = comm;
    this.#match = match;
  }

  static {
    printAs(this.prototype, 'Message', (message) => ({ ...message, received: message.#match === undefined }));
  }

  #once<T>(call: string, take: (match: Match) => T): T {
    enter(call);
    if (this.#match === undefined) throw stateError(call, 'this message has already been received');
    const result = take(this.#match);
    this.#match = undefined;
    return result;
  }

  recv(into: unknown): Received<unknown> {
    return this.#once('recv', (match) => receiveMatched('recv', this.#comm, match, into));
  }

  // The message has won the race with any signal, so only the scope counts.
  irecv(into: unknown, options?: Nonblocking): Request<Received<unknown>> {
    const { scope } = checkedOptions('irecv', options, REQUEST);
    return this.#once('irecv', (match) =>
      startRequest(describeMatched('irecv', this.#comm, match, into), { scope }, received),
    );
  }
}

/** @internal */
export function describeProbe(
  call: string,
  comm: CommInfo,
  source: number | undefined,
  options: Tagged | undefined,
  take: boolean,
): Probe {
  const tag = recvTagOf(call, options?.tag);
  return { family: 'probe', call, comm, peer: sourceOf(call, comm, source), tag, take };
}

function requireSender(what: Probe): undefined {
  const error = library.features.faultTolerance && onDemand().whyNoSender(what);
  if (error) throw error;
}

/** @internal A message if there is one. Receives that were posted earlier and need polling go first. */
export function probeOnce(what: Probe): Match | undefined {
  runBackground();
  const inbox = Inbox.ifAhead(what);
  if (inbox === undefined) return mpi.probe(what, false) ?? requireSender(what);
  // A message may have come since they looked.
  const seen = mpi.probe({ ...what, take: false }, false);
  if (seen === undefined) return requireSender(what);
  if (inbox.wants(seen)) return undefined;
  return what.take ? mpi.probe({ ...what, peer: seen.source, tag: seen.tag }, false) : seen;
}

/** @internal Blocks until there is a message. */
export function probeUntilFound(what: Probe): Match {
  return (polling.receives || library.features.faultTolerance ? undefined : mpi.probe(what, true)) ?? pollFor(what);
}

function pollFor(what: Probe): Match {
  let match: Match | undefined;
  polled.until(what, () => (match = probeOnce(what)) !== undefined);
  return match!;
}

/** @internal */
export function probed<M extends Match | undefined>(match: M): Probed | Extract<M, undefined> {
  return (match && new ProbedMessage(match)) as Probed;
}

/** @internal */
export function taken<M extends Match | undefined>(comm: CommInfo, match: M): Message | Extract<M, undefined> {
  return (match && new MatchedMessage(comm, match)) as Message;
}

/** @internal Receives the next message into a new array. */
export function receiveAllocating<T>(what: Probe, type: unknown): Received<T> {
  const { call, comm } = what;
  const kind = typeof type === 'function' ? kindOfClass(call, 'type', type) : undefined;
  const item = kind?.type ?? itemTypeOf(call, type);
  const match = probeUntilFound(what);
  try {
    countOf(call, item, match);
  } catch (error) {
    // Nobody else holds the message, so it goes with the error. That also lets its sender go on.
    throw Object.assign(error as Error, { data: receiveMatched(call, comm, match, Uint8Array).data });
  }
  return kind ? receive(describeNew(call, comm, match, kind)) : receiveMatched(call, comm, match, type);
}

/** @internal A `sendrecv` that receives into a new array. */
export function exchangeAllocating<T>(
  comm: CommInfo,
  data: unknown,
  dest: number,
  type: unknown,
  source: number,
  options: ExchangeOptions | undefined,
): Received<T> {
  const call = 'sendrecv';
  const { sendTag, recvTag } = tagsOf(call, options);
  itemTypeOf(call, type);
  const what = describeProbe(call, comm, source, { tag: recvTag }, true);
  const outgoing = describeSend(call, comm, data, dest, { tag: sendTag });
  const sending = startBriefly(outgoing);
  try {
    return receiveAllocating(what, type);
  } finally {
    blockOn(sending);
  }
}

function nextMessage(what: Probe, signal: AbortSignal | undefined): Request<Message> {
  return driveRequest(what, { signal }, (task) => {
    task.driver = {
      poll() {
        try {
          // Freeing the communicator ends the iteration.
          if (what.comm.freed) return task.resolve(undefined as never);
          const match = probeOnce(what);
          if (match !== undefined) task.resolve(taken(what.comm, match));
        } catch (error) {
          task.reject(error);
        }
      },
      cancel: () => task.abandon(),
    };
  });
}

/** @internal It takes a message only when asked for the next, so leaving the loop drops none. */
export function messages(
  comm: CommInfo,
  options: (Tagged & { source?: number; signal?: AbortSignal }) | undefined,
): AsyncIterable<Message> {
  const { source, tag, signal } = checkedOptions('messages', options, MESSAGES);
  const what = describeProbe('messages', comm, source, { tag }, true);
  ownersOf('messages', { signal });
  const stream = {
    async *[Symbol.asyncIterator]() {
      for (let message; (message = await nextMessage(what, signal));) yield message;
    },
  };
  printAs(stream, 'Messages', () => ({ call: describe(what) }));
  return stream;
}
