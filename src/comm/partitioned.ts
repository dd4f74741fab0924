// Partitioned point-to-point communication. MPI-4.0 §4.
import { inWorker } from '../library/thread.ts';
import { integer, integers } from '../data/arguments.ts';
import { checkedOptions } from '../data/options.ts';
import { printAs } from '../data/printing.ts';
import { bytesIn, regionOf } from '../data/region.ts';
import { INTERNAL } from '../data/resource.ts';
import { soundPartitioned } from '../faults/partitioned.ts';
import { library } from '../native/addon.ts';
import { type CommInfo, describe, type OtherCall, type Transfer } from '../native/descriptions.ts';
import { rangeError, stateError } from '../native/errors.ts';
import { unsupported } from '../native/failures.ts';
import { enter } from '../native/gate.ts';
import { ANY_TAG, NO_HANDLE, PERSISTENT, PROC_NULL, RECEIVE, SEND_STANDARD } from '../native/layout.ts';
import { local } from '../native/mpi.ts';
import { callPartitionedInit, callReceive, callSend } from '../native/transfer.ts';
import { persistentFields, PersistentRequest } from '../request/persistent.ts';
import { taskOf } from '../request/request.ts';
import type { Nonblocking } from '../request/start.ts';
import type { Task } from '../request/task.ts';
import { sendTagOf, type Tagged } from './envelope.ts';
import { TAGGED_REQUEST } from './options.ts';
import type { Received } from './receive.ts';

/** Nothing travels to or from PROC_NULL, so a plain persistent request serves, and MPI is told of no partition. */
function initPlainly(transfer: Transfer): void {
  (transfer.kind === RECEIVE ? callReceive : callSend)(transfer, PERSISTENT);
}

/** A persistent request whose buffer is split evenly into partitions. */
export class PartitionedRequest<T> extends PersistentRequest<T> {
  readonly #partitions: number;

  /** @internal */
  constructor(
    key: typeof INTERNAL,
    transfer: Transfer,
    partitions: number,
    options: Nonblocking | undefined,
    result: T,
  ) {
    // These match only each other, so to diagnostics they are no transfers.
    const { call, region, peer } = transfer;
    const detail = describe(transfer).slice(`${call} of `.length);
    const what: OtherCall = { family: 'other', call, regions: [region], peer, bytes: bytesIn(region), detail };
    const sound = peer === PROC_NULL ? transfer : soundPartitioned(transfer);
    super(
      key,
      what,
      options,
      () => result,
      () => (peer === PROC_NULL ? initPlainly(transfer) : callPartitionedInit(sound, partitions)),
    );
    this.#partitions = partitions;
  }

  /** The number of partitions. */
  get partitions(): number {
    return this.#partitions;
  }
}

const partitionsOf = Object.getOwnPropertyDescriptor(PartitionedRequest.prototype, 'partitions')!.get!;

/** The last partition's index, whatever the program has done to the property. */
function lastOf(request: PartitionedRequest<unknown>): number {
  return partitionsOf.call(request) - 1;
}

/** A send whose partitions can leave one by one, as they are filled. From `comm.psendInit()`. */
export class PartitionedSend extends PartitionedRequest<void> {
  #round: Task | undefined;
  #ready = new Set<number>();

  static {
    printAs(this.prototype, 'PartitionedSend', (send) => ({ ...persistentFields(send), partitions: send.partitions }));
  }

  /** Marks partitions as filled, each once a round. Do not change them until the round completes. */
  ready(partitions: number | ArrayLike<number>): void {
    const last = lastOf(this);
    const listed =
      typeof partitions === 'number'
        ? [integer('ready', 'partitions', partitions, 0, last)]
        : integers('ready', 'partitions', partitions, 0, last);
    enter('ready');
    const round = taskOf(this)!;
    if ((round.what as OtherCall).peer === PROC_NULL) return;
    if (!round.active) throw stateError('ready', 'no round is under way; call start() first');
    if (round !== this.#round) [this.#round, this.#ready] = [round, new Set()];
    for (const partition of listed) {
      if (this.#ready.has(partition))
        throw stateError('ready', `partition ${partition} is already marked in this round`);
      local('ready', (addon) => addon.partitionReady(round.slot, partition));
      this.#ready.add(partition);
    }
  }

  /** Blocks until the round completes. Throws if a partition is not ready, as that wait could never end. */
  override wait(): void {
    const round = taskOf(this)!;
    const missing = lastOf(this) + 1 - (round === this.#round ? this.#ready.size : 0);
    if (!round.done && missing > 0)
      throw stateError('wait', `${missing} of the partitions are not marked with ready()`);
    super.wait();
  }
}

/** A receive whose partitions can be used one by one, as they arrive. From `comm.precvInit()`. */
export class PartitionedReceive<T> extends PartitionedRequest<Received<T>> {
  static {
    printAs(this.prototype, 'PartitionedReceive', (receive) => ({
      ...persistentFields(receive),
      partitions: receive.partitions,
    }));
  }

  /** Whether a partition of this round has arrived. It is true of all when no round is under way. */
  arrived(partition: number): boolean {
    integer('arrived', 'partition', partition, 0, lastOf(this));
    enter('arrived');
    const round = taskOf(this)!;
    return !round.active || local('arrived', (addon) => addon.partitionArrived(round.slot, partition));
  }
}

function describePartitioned(
  call: string,
  comm: CommInfo,
  data: unknown,
  partitions: number,
  peer: number,
  options: Tagged | undefined,
): Transfer {
  if (!library.features.partitioned) throw unsupported(call, 'partitioned communication, which needs MPI-4');
  if (inWorker) {
    throw stateError(
      call,
      'a Worker cannot make a partitioned request; let it fill a SharedArrayBuffer for the main thread',
    );
  }
  const receives = call === 'precvInit';
  const tag = sendTagOf(call, checkedOptions(call, options, TAGGED_REQUEST).tag);
  const region = regionOf(call, receives ? 'into' : 'data', data);
  if (region.count % integer(call, 'partitions', partitions, 1) !== 0) {
    throw rangeError(call, `${region.count} elements do not split evenly into ${partitions} partitions`);
  }
  if (peer !== PROC_NULL) integer(call, receives ? 'source' : 'dest', peer, 0, comm.peers - 1);
  return {
    family: 'transfer',
    call,
    kind: receives ? RECEIVE : SEND_STANDARD,
    comm,
    region,
    peer,
    tag,
    message: NO_HANDLE,
    data,
  };
}

/** @internal */
export function psendInit(
  comm: CommInfo,
  data: unknown,
  partitions: number,
  dest: number,
  options: (Tagged & Nonblocking) | undefined,
): PartitionedSend {
  const transfer = describePartitioned('psendInit', comm, data, partitions, dest, options);
  return new PartitionedSend(INTERNAL, transfer, partitions, options, undefined);
}

/** @internal */
export function precvInit<T>(
  comm: CommInfo,
  into: T,
  partitions: number,
  source: number,
  options: (Tagged & Nonblocking) | undefined,
): PartitionedReceive<T> {
  const transfer = describePartitioned('precvInit', comm, into, partitions, source, options);
  const envelope =
    source === PROC_NULL ? { tag: ANY_TAG, count: 0 } : { tag: transfer.tag, count: transfer.region.count };
  const result = { data: into, source, ...envelope };
  return new PartitionedReceive(INTERNAL, transfer, partitions, options, result);
}
