// MPI-3.1 §5.9 to §5.11.
import { reductionOf } from '../../data/op.ts';
import { emptyRegion, NOTHING, prefixOf, regionOf } from '../../data/region.ts';
import { readScalar, readScalars } from '../../data/scalar.ts';
import { allowForPadding } from '../../faults/collectives.ts';
import type { Region } from '../../native/descriptions.ts';
import { rangeError, typeError } from '../../native/errors.ts';
import * as L from '../../native/layout.ts';
import { type Into, type Plan, run } from './plan.ts';
import { requireSameElements, sendPieces, splitEvenly } from './sizes.ts';

/** Receives `count` items of the type of `region`, which is the region of `data`. */
function receiveResult(plan: Plan, data: unknown, region: Region, count: number, into: unknown): void {
  if (into === undefined) return plan.allocate(data, region, count, false);
  plan.result = into;
  if (into === data && typeof data === 'object') {
    plan.setInPlace();
    plan.send = NOTHING;
    plan.recv = region;
    return;
  }
  const target = regionOf(plan.call, 'into', into);
  if (target.type !== region.type || target.count < count) refuseTarget(plan.call, region, target, count);
  plan.recv = prefixOf(target, count);
}

function refuseTarget(call: string, { type }: Region, target: Region, count: number): never {
  requireSameElements(call, type, target.type);
  if (type !== target.type) {
    throw typeError(call, `"data" (${type.name}) and "into" (${target.type.name}) must use one and the same Datatype`);
  }
  throw rangeError(call, `"into" holds ${target.count} elements, but the result has ${count}`);
}

function combineAll(plan: Plan, kind: number, data: unknown, op: unknown, options: Into<unknown> | undefined): Plan {
  plan.kind = kind;
  const into = plan.intoOf(options);
  const region = (plan.send = plan.operand(data));
  plan.op = reductionOf(plan.call, op, region.type);
  plan.recvCount = plan.limit(region.count);
  receiveResult(plan, data, region, region.count, into);
  return plan;
}

export function allreduce(plan: Plan, data: unknown, op: unknown, options: Into<unknown> | undefined): Plan {
  return combineAll(plan, L.ALLREDUCE, data, op, options);
}

export function reduce(plan: Plan, data: unknown, op: unknown, root: number, options: Into<unknown> | undefined): Plan {
  if (plan.setRoot(root)) combineAll(plan, L.REDUCE, data, op, options);
  else {
    plan.kind = L.REDUCE;
    // Only the root's counts, but a mistake in the options shows on every rank.
    plan.intoOf(options);
    plan.send = plan.operand(data);
    plan.op = reductionOf(plan.call, op, plan.send.type);
    plan.recv = emptyRegion(plan.send.type);
    plan.recvCount = plan.limit(plan.send.count);
  }
  if (!plan.contributes) plan.send = NOTHING;
  return plan;
}

function refuseIntercommunicator({ call, comm }: Plan): void {
  if (comm.inter) throw typeError(call, 'MPI has no scans on an intercommunicator', 'ERR_INVALID_THIS');
}

export function scan(plan: Plan, data: unknown, op: unknown, options: Into<unknown> | undefined): Plan {
  refuseIntercommunicator(plan);
  return combineAll(plan, L.SCAN, data, op, options);
}

export function exscan(plan: Plan, data: unknown, op: unknown, options: Into<unknown> | undefined): Plan {
  refuseIntercommunicator(plan);
  combineAll(plan, L.EXSCAN, data, op, options);
  if (plan.comm.rank === 0) plan.result = plan.read = undefined;
  return plan;
}

export function reduceScatterBlock(plan: Plan, data: unknown, op: unknown, options: Into<unknown> | undefined): Plan {
  plan.kind = L.REDUCE_SCATTER_BLOCK;
  const into = plan.intoOf(options);
  const region = (plan.send = plan.pieces(data));
  plan.op = reductionOf(plan.call, op, region.type);
  plan.recvCount = splitEvenly(plan, 'data', region, plan.comm.size);
  receiveResult(plan, data, region, plan.recvCount, into);
  if (plan.read === readScalars && plan.recvCount === 1) plan.read = readScalar;
  return allowForPadding(plan, data, region, plan.comm.rank * plan.recvCount);
}

export function reduceScatter(plan: Plan, data: unknown, op: unknown, options: Into<unknown> | undefined): Plan {
  plan.kind = L.REDUCE_SCATTER;
  const into = plan.intoOf(options);
  const cut = sendPieces(plan, data, plan.comm.size);
  const { counts, displacements } = cut.pieces;
  if (displacements.some((start, i) => start !== (i === 0 ? 0 : displacements[i - 1] + counts[i - 1]))) {
    throw rangeError(plan.call, 'the pieces of "data" must lie back to back; leave out the displacements');
  }
  plan.op = reductionOf(plan.call, op, plan.send.type);
  plan.recvCount = counts[plan.comm.rank];
  const region = plan.send;
  receiveResult(plan, cut.data, region, plan.recvCount, into === data ? cut.data : into);
  return allowForPadding(plan, cut.data, region, displacements[plan.comm.rank]);
}

/** No other rank depends on this one, so what a closure throws can be rethrown. */
export function reduceLocal<T>(plan: Plan, input: unknown, inout: unknown, op: unknown): T {
  const thrown: unknown[] = [];
  plan.kind = L.REDUCE_LOCAL;
  const region = (plan.send = regionOf(plan.call, 'input', input));
  plan.op = reductionOf(plan.call, op, region.type, (error) => thrown.push(error));
  plan.recvCount = plan.limit(region.count);
  regionOf(plan.call, 'inout', inout);
  // With no `data` to compare with, the same buffer twice is an overlap rather than the in-place form.
  receiveResult(plan, undefined, region, region.count, inout);
  const result = run<T>(plan);
  if (thrown.length > 0) throw thrown[0];
  return result;
}
