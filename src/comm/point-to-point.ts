import type { ArrayType } from '../data/allocate.ts';
import { checkedOptions } from '../data/options.ts';
import type { Fields, RecordArray, RecordOf, RecordType } from '../data/record.ts';
import type { Data } from '../data/region.ts';
import { INTERNAL } from '../data/resource.ts';
import type { TypedArray } from '../native/arrays.ts';
import { PersistentRequest } from '../request/persistent.ts';
import type { Request } from '../request/request.ts';
import { type Nonblocking, startRequest } from '../request/start.ts';
import { CommunicatorBase, use } from './base.ts';
import type { Tagged } from './envelope.ts';
import {
  describeProbe,
  exchangeAllocating,
  isTypeArgument,
  type Message,
  messages,
  probed,
  type Probed,
  probeOnce,
  probeUntilFound,
  receiveAllocating,
  taken,
} from './message.ts';
import { onDemand } from './on-demand.ts';
import { SEND, SEND_REQUEST, TAGGED, TAGGED_REQUEST } from './options.ts';
import { type PartitionedReceive, type PartitionedSend, precvInit, psendInit } from './partitioned.ts';
import { describeReceive, type ExchangeOptions, receive, received, type Received, sendrecv } from './receive.ts';
import { irecvAllocating } from './reception.ts';
import { describeSend, send, type SendOptions } from './send.ts';

/** A communicator's calls between two ranks. MPI-3.1 §3. */
export class PointToPoint extends CommunicatorBase {
  /**
   * Sends `data` to rank `dest`, and returns when the buffer may be reused. That can be as late as when the receive
   * starts, so two ranks must not both send first. MPI-3.1 §3.2.1.
   *
   * @example
   * world.send(Float64Array.of(1, 2, 3), 1, { tag: 7 });
   */
  send(data: Data, dest: number, options?: SendOptions): void {
    const comm = use('send', this);
    if (options !== undefined) checkedOptions('send', options, SEND);
    send(describeSend('send', comm, data, dest, options));
  }

  /**
   * Receives a message of any length into a new array. `source` defaults to ANY_SOURCE. MPI-3.1 §3.2.4.
   *
   * @example
   * const { data, source } = world.recv(Float64Array);
   */
  recv<T extends TypedArray>(type: ArrayType<T>, source?: number, options?: Tagged): Received<T>;
  /** Receives a message of any length into a new array of records. */
  recv<F extends Fields>(type: RecordType<F>, source?: number, options?: Tagged): Received<RecordArray<RecordOf<F>>>;
  /** Receives into a buffer. A shorter message fills its start, and a longer one throws MPI_ERR_TRUNCATE. */
  recv<T extends Data>(into: T, source?: number, options?: Tagged): Received<T>;
  recv(into: unknown, source?: number, options?: Tagged): Received<unknown> {
    const comm = use('recv', this);
    if (options !== undefined) checkedOptions('recv', options, TAGGED);
    if (isTypeArgument(into)) return receiveAllocating(describeProbe('recv', comm, source, options, true), into);
    return receive(describeReceive('recv', comm, into, source, options));
  }

  /**
   * Sends, and receives a message of any length into a new array, so that a ring or a shift cannot deadlock.
   * MPI-3.1 §3.10.
   *
   * @example
   * const { data } = world.sendrecv(leaving, right, Float64Array, left);
   */
  sendrecv<T extends TypedArray>(
    data: Data,
    dest: number,
    type: ArrayType<T>,
    source: number,
    options?: ExchangeOptions,
  ): Received<T>;
  /** Sends, and receives into a new array of records. */
  sendrecv<F extends Fields>(
    data: Data,
    dest: number,
    type: RecordType<F>,
    source: number,
    options?: ExchangeOptions,
  ): Received<RecordArray<RecordOf<F>>>;
  /** Sends, and receives into a buffer. */
  sendrecv<T extends Data>(data: Data, dest: number, into: T, source: number, options?: ExchangeOptions): Received<T>;
  sendrecv(data: Data, dest: number, into: unknown, source: number, options?: ExchangeOptions): Received<unknown> {
    const comm = use('sendrecv', this);
    if (isTypeArgument(into)) return exchangeAllocating(comm, data, dest, into, source, options);
    return sendrecv('sendrecv', comm, data, dest, into, source, options, false);
  }

  /** Sends `buffer`, and receives into it. MPI-3.1 §3.10. */
  sendrecvReplace<T extends Data>(buffer: T, dest: number, source: number, options?: ExchangeOptions): Received<T> {
    return sendrecv('sendrecvReplace', use('sendrecvReplace', this), buffer, dest, buffer, source, options, true);
  }

  /** Starts a send. Do not change `data` until the request completes. MPI-3.1 §3.7.2. */
  isend(data: Data, dest: number, options?: SendOptions & Nonblocking): Request<void> {
    const comm = use('isend', this);
    if (options !== undefined) checkedOptions('isend', options, SEND_REQUEST);
    return startRequest(describeSend('isend', comm, data, dest, options), options);
  }

  /**
   * Starts to receive a message of any length into a new array. MPI cannot post such a receive, so waits and blocking
   * point-to-point calls keep it moving. A blocking collective does not: complete it first if its sender must finish a
   * large send to reach that collective.
   */
  irecv<T extends TypedArray>(
    type: ArrayType<T>,
    source?: number,
    options?: Tagged & Nonblocking,
  ): Request<Received<T>>;
  /** Starts to receive a message of any length into a new array of records. */
  irecv<F extends Fields>(
    type: RecordType<F>,
    source?: number,
    options?: Tagged & Nonblocking,
  ): Request<Received<RecordArray<RecordOf<F>>>>;
  /** Starts a receive. Do not use `into` until the request completes. MPI-3.1 §3.7.2. */
  irecv<T extends Data>(into: T, source?: number, options?: Tagged & Nonblocking): Request<Received<T>>;
  irecv(into: unknown, source?: number, options?: Tagged & Nonblocking): Request<Received<unknown>> {
    const comm = use('irecv', this);
    if (options !== undefined) checkedOptions('irecv', options, TAGGED_REQUEST);
    if (isTypeArgument(into)) return irecvAllocating(comm, into, source, options);
    return startRequest(describeReceive('irecv', comm, into, source, options), options, received);
  }

  /** Starts a `sendrecv` that receives a message of any length into a new array. MPI-4.0 §3.7.2. */
  isendrecv<T extends TypedArray>(
    data: Data,
    dest: number,
    type: ArrayType<T>,
    source: number,
    options?: ExchangeOptions & Nonblocking,
  ): Request<Received<T>>;
  /** Starts a `sendrecv` that receives into a new array of records. */
  isendrecv<F extends Fields>(
    data: Data,
    dest: number,
    type: RecordType<F>,
    source: number,
    options?: ExchangeOptions & Nonblocking,
  ): Request<Received<RecordArray<RecordOf<F>>>>;
  /** Starts a `sendrecv` into a buffer. The request completes when both halves have. Cancelling stops the receive. */
  isendrecv<T extends Data>(
    data: Data,
    dest: number,
    into: T,
    source: number,
    options?: ExchangeOptions & Nonblocking,
  ): Request<Received<T>>;
  isendrecv(data: Data, dest: number, into: unknown, source: number, options?: ExchangeOptions & Nonblocking) {
    return onDemand().isendrecv('isendrecv', use('isendrecv', this), data, dest, into, source, options);
  }

  /** Starts a {@link sendrecvReplace}. MPI-4.0 §3.7.2. */
  isendrecvReplace<T extends Data>(
    buffer: T,
    dest: number,
    source: number,
    options?: ExchangeOptions & Nonblocking,
  ): Request<Received<T>> {
    const call = 'isendrecvReplace';
    return onDemand().isendrecv(call, use(call, this), buffer, dest, buffer, source, options);
  }

  /** Sets up a send that each `start()` runs again. MPI-3.1 §3.9. */
  sendInit(data: Data, dest: number, options?: SendOptions & Nonblocking): PersistentRequest<void> {
    checkedOptions('sendInit', options, SEND_REQUEST);
    return new PersistentRequest(
      INTERNAL,
      describeSend('sendInit', use('sendInit', this), data, dest, options),
      options,
    );
  }

  /** Sets up a receive that each `start()` runs again. MPI-3.1 §3.9. */
  recvInit<T extends Data>(into: T, source?: number, options?: Tagged & Nonblocking): PersistentRequest<Received<T>> {
    checkedOptions('recvInit', options, TAGGED_REQUEST);
    const transfer = describeReceive('recvInit', use('recvInit', this), into, source, options);
    return new PersistentRequest(INTERNAL, transfer, options, received<T>);
  }

  /**
   * Sets up a send whose buffer is split evenly into `partitions`, which can leave one by one. Only {@link precvInit}
   * matches it. It needs `universe.features.partitioned`. MPI-4.0 §4.
   */
  psendInit(data: Data, partitions: number, dest: number, options?: Tagged & Nonblocking): PartitionedSend {
    return psendInit(use('psendInit', this), data, partitions, dest, options);
  }

  /** Sets up the receive for a {@link psendInit} of the same total size. It has no wildcards: the tag defaults to 0. */
  precvInit<T extends Data>(
    into: T,
    partitions: number,
    source: number,
    options?: Tagged & Nonblocking,
  ): PartitionedReceive<T> {
    return precvInit(use('precvInit', this), into, partitions, source, options);
  }

  /** Blocks until a message is waiting, and describes it without receiving it. MPI-3.1 §3.8.1. */
  probe(source?: number, options?: Tagged): Probed {
    return probed(
      probeUntilFound(
        describeProbe('probe', use('probe', this), source, checkedOptions('probe', options, TAGGED), false),
      ),
    );
  }

  /** Like {@link probe}, but gives undefined at once if no message is waiting. */
  iprobe(source?: number, options?: Tagged): Probed | undefined {
    return probed(
      probeOnce(describeProbe('iprobe', use('iprobe', this), source, checkedOptions('iprobe', options, TAGGED), false)),
    );
  }

  /** Blocks until a message is waiting, and takes it, so that no other receive can. MPI-3.1 §3.8.2. */
  mprobe(source?: number, options?: Tagged): Message {
    const comm = use('mprobe', this);
    return taken(
      comm,
      probeUntilFound(describeProbe('mprobe', comm, source, checkedOptions('mprobe', options, TAGGED), true)),
    );
  }

  /** Like {@link mprobe}, but gives undefined at once if no message is waiting. */
  improbe(source?: number, options?: Tagged): Message | undefined {
    const comm = use('improbe', this);
    return taken(
      comm,
      probeOnce(describeProbe('improbe', comm, source, checkedOptions('improbe', options, TAGGED), true)),
    );
  }

  /**
   * Each message as it arrives, with the event loop running. The loop throws the signal's reason when that fires, and
   * ends when the communicator is freed.
   *
   * @example
   * for await (const message of world.messages({ tag: 1 })) total += message.recv(Float64Array).data[0];
   */
  messages(options?: Tagged & { source?: number; signal?: AbortSignal }): AsyncIterable<Message> {
    return messages(use('messages', this), options);
  }
}
