// Ways around faults in collectives that change a plan. src/addon/faults/ has those that change only the C call.
import type { Degrees } from '../comm/collective/degrees.ts';
import type { Plan } from '../comm/collective/plan.ts';
import { allocateLike } from '../data/allocate.ts';
import { INT_MAX } from '../data/arguments.ts';
import { bytesIn, type Data, emptyRegion, regionOf } from '../data/region.ts';
import { bufferOf, byteOffsetOf } from '../native/arrays.ts';
import type { Region } from '../native/descriptions.ts';
import { rangeError } from '../native/errors.ts';
import { ALLGATHERV, ALLREDUCE, ALLTOALLV, BCAST, BLOCKING, GATHERV, OP_CLOSURE } from '../native/layout.ts';
import { avoiding } from './in-force.ts';

/** "negative-extent": libraries size their temporary buffers by count × extent, and then fail or corrupt memory. */
export function forwards(plan: Plan): Plan {
  if (plan.send.type.extent >= 0 && plan.recv.type.extent >= 0) return plan;
  if (plan.kind === BCAST || !avoiding('negative-extent')) return plan;
  throw rangeError(plan.call, 'a datatype with a negative extent works only in sends, receives and bcast');
}

/** "large-ibcast" */
export function refuseLargeBroadcast({ call, form, recv }: Plan): void {
  if (form === BLOCKING || bytesIn(recv) <= INT_MAX || !avoiding('large-ibcast')) return;
  throw rangeError(call, `"buffer" has ${bytesIn(recv)} bytes, but this MPI's limit is ${INT_MAX}; bcast has none`);
}

/** "one-rank-allgatherv": the displacement is ignored there, and a gather does the same job. */
export function gatherIfAlone(plan: Plan): void {
  if (plan.comm.size === 1 && !plan.comm.inter && avoiding('one-rank-allgatherv'))
    [plan.kind, plan.root] = [GATHERV, 0];
}

/**
 * "large-allgatherv", for a finished plan: the library's place within a piece is an int. An all-to-all that sends every
 * rank the same piece does the same job.
 */
export function exchangeIfLarge(plan: Plan): Plan {
  const { kind, comm, recv, recvPieces, inPlace } = plan;
  if (kind !== ALLGATHERV || recv.count <= INT_MAX || comm.inter || !avoiding('large-allgatherv')) return plan;
  const { counts, displacements } = recvPieces!;
  if (counts.every((count) => count <= INT_MAX)) return plan;
  if (inPlace) {
    plan.send = {
      ...recv,
      count: counts[comm.rank],
      offset: recv.offset + displacements[comm.rank] * recv.type.extent,
    };
    plan.recvPieces = { counts: counts.with(comm.rank, 0), displacements, types: undefined };
  }
  const sent = counts.map((_, rank) => (inPlace && rank === comm.rank ? 0 : plan.send.count));
  plan.sendPieces = { counts: sent, displacements: counts.map(() => 0), types: undefined };
  [plan.kind, plan.inPlace] = [ALLTOALLV, false];
  return plan;
}

/**
 * "empty-neighbor-side", for a finished plan whose pieces on each side have one size. The whole call is skipped, on this
 * rank alone, if either count is 0, and an all-to-all wants one size on both sides. So a side with no neighbours copies
 * the other's.
 */
export function evenSides(plan: Plan, { sources, destinations }: Degrees): Plan {
  if (!avoiding('empty-neighbor-side')) return plan;
  if (destinations === 0) [plan.send, plan.sendCount] = [emptyRegion(plan.recv.type), plan.recvCount];
  else if (sources === 0) [plan.recv, plan.recvCount] = [{ ...plan.recv, type: plan.send.type }, plan.sendCount];
  else if ((plan.sendCount === 0) !== (plan.recvCount === 0)) {
    const pieces = `"data" has pieces of ${plan.sendCount} elements and "into" of ${plan.recvCount}`;
    throw rangeError(plan.call, `${pieces}; to leave one side empty, use the form that takes a partition`);
  }
  return plan;
}

function copyItems(from: Region, first: number, count: number, to: Region): void {
  const { blocks, extent } = from.type;
  const bytes = ({ array, offset }: Region, item: number, block: number): Uint8Array =>
    new Uint8Array(bufferOf(array), byteOffsetOf(array) + offset + item * extent + blocks[block], blocks[block + 1]);
  for (let item = 0; item < count; item++) {
    for (let block = 0; block < blocks.length; block += 2) bytes(to, item, block).set(bytes(from, first + item, block));
  }
}

/**
 * "padded-reduce-scatter": with an operation that does not commute, the library steps through its buffers by the true
 * extent of an item. Takes a finished plan. `whole` is the region of `data` to reduce, in which this rank's piece starts
 * at `first`.
 */
export function allowForPadding(plan: Plan, data: unknown, whole: Region, first: number): Plan {
  const { extent, trueExtent } = whole.type;
  if (plan.op?.code !== OP_CLOSURE || extent === trueExtent || plan.comm.inter) return plan;
  if (!avoiding('padded-reduce-scatter')) return plan;
  const { recv: target, recvCount: count, result } = plan;
  plan.kind = ALLREDUCE;
  plan.inPlace = false;
  plan.send = whole;
  plan.sendPieces = undefined;
  plan.recv = regionOf(plan.call, 'data', allocateLike(data as Data, whole.count));
  plan.recvCount = whole.count;
  plan.read = (all) => {
    copyItems(all, first, count, target);
    return result;
  };
  return plan;
}
