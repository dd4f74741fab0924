import { checkedOptions, checkSurplus } from '../../data/options.ts';
import { printAs } from '../../data/printing.ts';
import { enter } from '../../native/gate.ts';
import { NO_MESSAGE_OPTIONS } from '../../request/options.ts';
import type { Request } from '../../request/request.ts';
import type { Nonblocking } from '../../request/start.ts';
import { type CommunicatorBase, use } from '../base.ts';
import { useIntra } from '../construct.ts';
import type { Tagged } from '../envelope.ts';
import { describeProbe, type Message } from '../message.ts';
import { SEND, SEND_REQUEST, TAGGED, TAGGED_REQUEST } from '../options.ts';
import type { ExchangeOptions } from '../receive.ts';
import type { SendOptions } from '../send.ts';
import { neighborsOf } from '../topology/neighbors.ts';
import { type Codec, codecOf } from './codec.ts';
import { ObjectCollective } from './collective.ts';
import type { Combine } from './operations.ts';
import {
  exchangeObjects,
  readMessage,
  type ReceivedObject,
  receiveObject,
  sendObject,
  startReceive,
  startSend,
} from './transfer.ts';

/**
 * Messages that are JavaScript values, as `comm.objects`: whatever `structuredClone` takes, of any size. What arrives is
 * always a copy. If a rank's value cannot be cloned or its `combine` throws, the other ranks of a collective throw too.
 *
 * @example
 * if (world.rank === 0) world.objects.send({ at: new Date(), seen: new Set([1, 2]) }, 1);
 * if (world.rank === 1) console.log(world.objects.recv(0).value);
 */
export class Objects {
  readonly #comm: CommunicatorBase;
  readonly #codec: Codec | undefined;

  /** @internal */
  constructor(comm: CommunicatorBase, codec?: Codec) {
    this.#comm = comm;
    this.#codec = codec;
  }

  static {
    printAs(this.prototype, 'Objects', (objects) => ({
      comm: objects.#comm,
      ...(objects.#codec && { codec: 'custom' }),
    }));
  }

  /**
   * The same calls with another encoding. A point-to-point message is then exactly the codec's bytes, so the other
   * rank can be written in any language. The collectives still need tsmpi on every rank.
   *
   * @example
   * const json = world.objects.withCodec({
   *   encode: (value) => JSON.stringify(value),
   *   decode: (bytes) => JSON.parse(new TextDecoder().decode(bytes)),
   * });
   */
  withCodec(codec: Codec): Objects {
    return new Objects(this.#comm, codecOf('objects.withCodec', codec));
  }

  /** Sends a value as one MPI message. Like any blocking send, it may wait for the receiver. */
  send(value: unknown, dest: number, options?: SendOptions): void {
    const call = 'objects.send';
    checkedOptions(call, options, SEND);
    sendObject(call, use(call, this.#comm), this.#codec, value, dest, options);
  }

  /** Receives a value. `source` defaults to ANY_SOURCE. `T` is the caller's claim, and is not checked. */
  recv<T = unknown>(source?: number, options?: Tagged): ReceivedObject<T> {
    const call = 'objects.recv';
    checkedOptions(call, options, TAGGED);
    return receiveObject(describeProbe(call, use(call, this.#comm), source, options, true), this.#codec);
  }

  /** Starts to send a value. It is copied at once, so it may be changed as soon as this returns. */
  isend(value: unknown, dest: number, options?: SendOptions & Nonblocking): Request<void> {
    const call = 'objects.isend';
    checkedOptions(call, options, SEND_REQUEST);
    return startSend(call, use(call, this.#comm), this.#codec, value, dest, options);
  }

  /**
   * Starts to receive a value. Waits and blocking point-to-point calls keep it moving. A blocking collective does not,
   * so complete it first if its sender must finish a large send to reach that collective.
   */
  irecv<T = unknown>(source?: number, options?: Tagged & Nonblocking): Request<ReceivedObject<T>> {
    const call = 'objects.irecv';
    checkedOptions(call, options, TAGGED_REQUEST);
    return startReceive(describeProbe(call, use(call, this.#comm), source, options, true), this.#codec, options);
  }

  /** Sends one value and receives another, without the risk of deadlock. */
  sendrecv<T = unknown>(value: unknown, dest: number, source: number, options?: ExchangeOptions): ReceivedObject<T> {
    const call = 'objects.sendrecv';
    return exchangeObjects(call, use(call, this.#comm), this.#codec, value, dest, source, options);
  }

  /**
   * Receives a matched message as a value.
   *
   * @example
   * for await (const message of world.messages()) console.log(world.objects.read(message).value);
   */
  read<T = unknown>(message: Message): ReceivedObject<T> {
    const call = 'objects.read';
    enter(call);
    return readMessage(call, this.#codec, message);
  }

  #collective(call: string, [surplus]: readonly unknown[], begin = use): ObjectCollective {
    checkSurplus(call, surplus, NO_MESSAGE_OPTIONS);
    return new ObjectCollective(call, begin(call, this.#comm), this.#codec);
  }

  /** Gives every rank a copy of the root's value. The other ranks pass undefined. */
  bcast<T>(value: T | undefined, root: number, ...surplus: []): T {
    return this.#collective('objects.bcast', surplus).bcast(value, root) as T;
  }

  /** Gives the root every rank's value in rank order, and the others undefined. */
  gather<T>(value: T, root: number, ...surplus: []): T[] | undefined {
    return this.#collective('objects.gather', surplus).gather(value, root) as T[] | undefined;
  }

  /** Gives rank `i` the root's `values[i]`. The other ranks pass undefined. */
  scatter<T>(values: readonly T[] | undefined, root: number, ...surplus: []): T {
    return this.#collective('objects.scatter', surplus).scatter(values, root) as T;
  }

  /** Gives every rank every rank's value, in rank order. */
  allgather<T>(value: T, ...surplus: []): T[] {
    return [...this.#collective('objects.allgather', surplus).allgather(value)] as T[];
  }

  /** Sends `values[i]` to rank `i`, and gives the values received, in rank order. */
  alltoall<T>(values: readonly T[], ...surplus: []): T[] {
    return [...this.#collective('objects.alltoall', surplus).alltoall(values)] as T[];
  }

  /** On a topology: sends a value to each destination, and gives those of the sources. PROC_NULL's is undefined. */
  neighborAllgather<T>(value: T, ...surplus: []): (T | undefined)[] {
    const collective = this.#collective('objects.neighborAllgather', surplus);
    return [...collective.neighborAllgather(value, neighborsOf(collective.call, collective.comm))] as T[];
  }

  /** Like {@link neighborAllgather}, but `values[i]` goes to destination `i`. */
  neighborAlltoall<T>(values: readonly T[], ...surplus: []): (T | undefined)[] {
    const collective = this.#collective('objects.neighborAlltoall', surplus);
    return [...collective.neighborAlltoall(values, neighborsOf(collective.call, collective.comm))] as T[];
  }

  /**
   * Gives the root the values of all ranks, combined from left to right in rank order, and the others undefined.
   * `combine` names a predefined operation, or is a function. That runs on the root and gets copies, which it may change.
   */
  reduce<T>(value: T, combine: Combine<T>, root: number, ...surplus: []): T | undefined {
    return this.#collective('objects.reduce', surplus).reduce(value, combine, root) as T | undefined;
  }

  /** As {@link reduce}, but every rank gets the result. `combine` runs on rank 0. */
  allreduce<T>(value: T, combine: Combine<T>, ...surplus: []): T {
    return this.#collective('objects.allreduce', surplus).allreduce(value, combine) as T;
  }

  /** Gives rank `i` the values of ranks 0 to `i`, combined. `combine` runs on rank 0. */
  scan<T>(value: T, combine: Combine<T>, ...surplus: []): T {
    return this.#collective('objects.scan', surplus, useIntra).scan(value, combine) as T;
  }

  /** Gives rank `i` the values of ranks 0 to `i - 1`, combined, and rank 0 undefined. */
  exscan<T>(value: T, combine: Combine<T>, ...surplus: []): T | undefined {
    return this.#collective('objects.exscan', surplus, useIntra).exscan(value, combine) as T | undefined;
  }
}
