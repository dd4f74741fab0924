// The only calls that leave the one route. They only accept: whatever else is given, right or wrong, is declined and
// takes that route, which has the checks and the messages.
import { INT_MAX } from '../../data/arguments.ts';
import { predefinedFor } from '../../data/op.ts';
import { elementTypeOf, FLOAT64 } from '../../data/predefined.ts';
import { newRegion } from '../../data/scalar.ts';
import { lengthOf, type TypedArray } from '../../native/arrays.ts';
import type { CommInfo, Region } from '../../native/descriptions.ts';
import { checkFrame } from '../../native/frame.ts';
import { BLOCKING } from '../../native/layout.ts';
import { callAllreduce, callBarrier, callBcast, callNumberAllreduce, mayCutShort } from '../../native/short-cuts.ts';
import type { TypeInfo } from '../../native/typemap.ts';
import { isUpTo } from '../envelope.ts';
import { bcast } from './bcast.ts';
import { Plan } from './plan.ts';
import { allreduce } from './reduce.ts';

const NUMBER = newRegion(FLOAT64, 1);

function firstOf(array: unknown, type: TypeInfo, count: number): Region {
  return { array: array as TypedArray, type, count, offset: 0, own: type };
}

export function tryBarrier(comm: CommInfo): boolean {
  if (!mayCutShort(comm)) return false;
  if (!callBarrier(comm)) checkFrame(new Plan('barrier', comm, BLOCKING));
  return true;
}

export function tryBcast(comm: CommInfo, buffer: unknown, root: unknown): boolean {
  const type = elementTypeOf(buffer);
  if (type === undefined || !mayCutShort(comm) || !isUpTo(root, comm.size - 1)) return false;
  const count = lengthOf(buffer as TypedArray);
  if (count === 0) return false;
  if (!callBcast(comm, firstOf(buffer, type, count), root))
    checkFrame(bcast(new Plan('bcast', comm, BLOCKING), buffer, root));
  return true;
}

export function tryAllreduce(comm: CommInfo, data: unknown, op: unknown, into: unknown): boolean {
  const type = elementTypeOf(data);
  if (type === undefined || type !== elementTypeOf(into) || !mayCutShort(comm)) return false;
  const count = lengthOf(data as TypedArray);
  const reduction = predefinedFor(op, type);
  if (reduction === undefined || count === 0 || count > INT_MAX || count > lengthOf(into as TypedArray)) return false;
  if (!callAllreduce(comm, firstOf(data, type, count), firstOf(into, type, count), reduction.code))
    checkFrame(allreduce(new Plan('allreduce', comm, BLOCKING), data, op, { into }));
  return true;
}

export function tryNumberAllreduce(comm: CommInfo, value: number, op: unknown): number | undefined {
  const reduction = predefinedFor(op, FLOAT64);
  if (reduction === undefined || !mayCutShort(comm)) return undefined;
  const result = callNumberAllreduce(comm, NUMBER, value, reduction.code);
  if (result === undefined) checkFrame(allreduce(new Plan('allreduce', comm, BLOCKING), value, op, undefined));
  return result;
}
