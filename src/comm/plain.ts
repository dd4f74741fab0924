// Short cuts for the hottest blocking calls, in their plainest forms. They only accept: whatever else is given, right
// or wrong, is declined and takes the general way, which has the checks and the messages.
import { INT_MAX } from '../data/arguments.ts';
import { predefinedFor } from '../data/op.ts';
import { elementTypeOf, FLOAT64 } from '../data/predefined.ts';
import { lengthOf, type TypedArray } from '../native/arrays.ts';
import type { CommInfo } from '../native/descriptions.ts';
import { checkFrame, takeArrival } from '../native/frame.ts';
import { ANY_SOURCE, ANY_TAG, BLOCKING } from '../native/layout.ts';
import { mayBePlain, plainAllreduce, plainBarrier, plainBcast, plainReceive, plainSend } from '../native/plain.ts';
import { polling } from '../request/blocking.ts';
import { bcast } from './collective/bcast.ts';
import { Plan } from './collective/plan.ts';
import { allreduce } from './collective/reduce.ts';
import { isDest, isRecvTag, isSendTag, isSource, isUpTo } from './envelope.ts';
import { describeReceive, received, type Received } from './receive.ts';
import { describeSend } from './send.ts';

/** @internal Tells whether it has sent. */
export function trySend(comm: CommInfo, data: unknown, dest: unknown, tag: unknown): boolean {
  const type = elementTypeOf(data);
  if (type === undefined || polling.sends || !mayBePlain(comm) || !isDest(comm, dest) || !isSendTag(tag)) return false;
  const count = lengthOf(data as TypedArray);
  if (count === 0) return false;
  if (!plainSend(comm, data as TypedArray, type, count, dest, tag, BLOCKING, 0))
    checkFrame(describeSend('send', comm, data, dest, { tag }));
  return true;
}

/** @internal */
export function tryReceive<T>(
  comm: CommInfo,
  into: T,
  source: unknown = ANY_SOURCE,
  tag: unknown = ANY_TAG,
): Received<T> | undefined {
  const type = elementTypeOf(into);
  if (type === undefined || polling.receives || !mayBePlain(comm)) return undefined;
  if (!isSource(comm, source) || !isRecvTag(tag)) return undefined;
  const room = lengthOf(into as TypedArray);
  if (room === 0) return undefined;
  const ok = plainReceive(comm, into as TypedArray, type, room, source, tag, BLOCKING);
  const arrival = takeArrival();
  const count = arrival.bytes === room * type.size ? room : arrival.bytes / type.size;
  if (ok && Number.isInteger(count)) return { data: into, source: arrival.source, tag: arrival.tag, count };
  return failReceive(comm, into, source, tag);
}

function failReceive<T>(comm: CommInfo, into: T, source: number, tag: number): Received<T> {
  const transfer = describeReceive('recv', comm, into, source, { tag });
  checkFrame(transfer);
  return received(transfer, takeArrival());
}

/** @internal */
export function tryBarrier(comm: CommInfo): boolean {
  if (!mayBePlain(comm)) return false;
  if (!plainBarrier(comm)) checkFrame(new Plan('barrier', comm, BLOCKING));
  return true;
}

/** @internal */
export function tryBcast(comm: CommInfo, buffer: unknown, root: unknown): boolean {
  const type = elementTypeOf(buffer);
  if (type === undefined || !mayBePlain(comm) || !isUpTo(root, comm.size - 1)) return false;
  const count = lengthOf(buffer as TypedArray);
  if (count === 0) return false;
  if (!plainBcast(comm, buffer as TypedArray, type, count, root))
    checkFrame(bcast(new Plan('bcast', comm, BLOCKING), buffer, root));
  return true;
}

/** @internal */
export function tryAllreduce(comm: CommInfo, data: unknown, op: unknown, into: unknown): boolean {
  const type = elementTypeOf(data);
  if (type === undefined || type !== elementTypeOf(into) || !mayBePlain(comm)) return false;
  const count = lengthOf(data as TypedArray);
  const reduction = predefinedFor(op, type);
  if (reduction === undefined || count === 0 || count > INT_MAX || count > lengthOf(into as TypedArray)) return false;
  if (plainAllreduce(comm, data as TypedArray, into as TypedArray, type, count, reduction.code)) return true;
  checkFrame(allreduce(new Plan('allreduce', comm, BLOCKING), data, op, { into }));
  return true;
}

const [operand, result] = [new Float64Array(1), new Float64Array(1)];

/** @internal */
export function tryNumberAllreduce(comm: CommInfo, value: number, op: unknown): number | undefined {
  const reduction = predefinedFor(op, FLOAT64);
  if (reduction === undefined || !mayBePlain(comm)) return undefined;
  operand[0] = value;
  if (plainAllreduce(comm, operand, result, FLOAT64, 1, reduction.code)) return result[0];
  checkFrame(allreduce(new Plan('allreduce', comm, BLOCKING), value, op, undefined));
}
