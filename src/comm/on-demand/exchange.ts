// A send and a receive as one request. MPI-4.0 §3.7.2. MPI_Isendrecv itself cannot be cancelled, and not every library
// has it or fills in its status. The messages are the same.
import { checkedOptions } from '../../data/options.ts';
import { elementTypeOf } from '../../data/predefined.ts';
import { bufferOf, byteLengthOf, byteOffsetOf } from '../../native/arrays.ts';
import { type CommInfo, type Region, runsOf, type Transfer } from '../../native/descriptions.ts';
import { overlapError } from '../../native/failures.ts';
import { PROC_NULL } from '../../native/layout.ts';
import { blocksOf, intersect } from '../../native/typemap.ts';
import { advance } from '../../request/blocking.ts';
import { messageOptions, OWNERS } from '../../request/options.ts';
import { type Request, taskOf } from '../../request/request.ts';
import { driveRequest, type Nonblocking, startTask } from '../../request/start.ts';
import type { Task } from '../../request/task.ts';
import { describeProbe, isTypeArgument, itemTypeOf } from '../message.ts';
import { EXCHANGE } from '../options.ts';
import { describeReceive, type ExchangeOptions, received, type Received, tagsOf } from '../receive.ts';
import { irecvAllocating } from '../reception.ts';
import { describeSend } from '../send.ts';

const EXCHANGE_REQUEST = messageOptions({ ...EXCHANGE.spellings, ...OWNERS });

function overlap(first: Region, second: Region): boolean {
  if (bufferOf(first.array) !== bufferOf(second.array)) return false;
  const apart = byteOffsetOf(second.array) - byteOffsetOf(first.array);
  if (apart >= byteLengthOf(first.array) || -apart >= byteLengthOf(second.array)) return false;
  return intersect(blocksOf(runsOf(first)), blocksOf(runsOf(second)), apart + second.offset - first.offset);
}

function fromCopy(outgoing: Transfer): Transfer {
  const { region } = outgoing;
  return { ...outgoing, region: { ...region, array: new (elementTypeOf(region.array)!.storage)(region.array) } };
}

/** Ends `task` when both halves have ended, as their buffers are in use until then, or when it is cancelled. */
function drive(task: Task, sending: Task, receiving: Task): void {
  const halves = [sending, receiving];
  function settle(): void {
    if (receiving.cancelled && !sending.failed) {
      task.abandon();
      // The send goes on, but the program has nothing left to wait on.
      return sending.abandon();
    }
    if (!sending.done || !receiving.done) return;
    const failed = halves.find((half) => half.failed);
    if (failed) task.reject(failed.result);
    else task.resolve(receiving.result);
  }
  function guarded(step: () => void): void {
    try {
      step();
    } catch (error) {
      task.reject(error);
    }
  }
  task.expectedBytes = sending.what.family === 'transfer' ? byteLengthOf(sending.what.region.array) : 0;
  task.driver = {
    poll: () => guarded(() => (sending.failed && receiving.cancel(), advance(halves))),
    cancel: () => receiving.cancel(),
  };
  for (const half of halves) half.whenDone(settle);
}

/** @internal `into` is a buffer, or a type to allocate. */
export function isendrecv<T>(
  call: 'isendrecv' | 'isendrecvReplace',
  comm: CommInfo,
  data: unknown,
  dest: number,
  into: unknown,
  source: number,
  options: (ExchangeOptions & Nonblocking) | undefined,
): Request<Received<T>> {
  const { tag, sendTag, recvTag, scope, signal } = checkedOptions(call, options, EXCHANGE_REQUEST);
  const tags = tagsOf(call, { tag, sendTag, recvTag });
  const wanted = { tag: tags.recvTag };
  let outgoing = describeSend(call, comm, data, dest, { tag: tags.sendTag });
  const allocates = isTypeArgument(into);
  if (allocates) itemTypeOf(call, into);
  const incoming = allocates
    ? describeProbe(call, comm, source, wanted, true)
    : describeReceive(call, comm, into, source, wanted);
  if (incoming.family === 'transfer' && incoming.peer !== PROC_NULL && outgoing.peer !== PROC_NULL) {
    if (call === 'isendrecvReplace') outgoing = fromCopy(outgoing);
    else if (overlap(outgoing.region, incoming.region)) throw overlapError(call);
  }
  return driveRequest(incoming, { scope, signal }, (task) => {
    // The receive first: it can be taken back if the send is refused.
    const receiving =
      incoming.family === 'transfer'
        ? startTask(incoming, received)
        : taskOf(irecvAllocating(comm, into, source, wanted, call))!;
    try {
      drive(task, startTask(outgoing), receiving);
    } catch (error) {
      receiving.cancel();
      throw error;
    }
  });
}
