// MPICH's reduce-scatter for operations that do not commute steps through its buffers by the true extent of an item.
// With padding, it gives wrong results and writes outside its own memory. An allreduce takes its place there.
import { allocateLike } from '../../data/allocate.ts';
import { type Data, regionOf } from '../../data/region.ts';
import { bufferOf, byteOffsetOf } from '../../native/arrays.ts';
import type { Region } from '../../native/descriptions.ts';
import { misplacesPaddedItems } from '../../native/faults.ts';
import { ALLREDUCE, OP_CLOSURE } from '../../native/layout.ts';
import type { Plan } from './plan.ts';

function copyItems(from: Region, first: number, count: number, to: Region): void {
  const { blocks, extent } = from.type;
  const bytes = ({ array, offset }: Region, item: number, block: number): Uint8Array =>
    new Uint8Array(bufferOf(array), byteOffsetOf(array) + offset + item * extent + blocks[block], blocks[block + 1]);
  for (let item = 0; item < count; item++) {
    for (let block = 0; block < blocks.length; block += 2) bytes(to, item, block).set(bytes(from, first + item, block));
  }
}

/** Takes a finished plan. `whole` is the region of `data` to reduce, in which this rank's piece starts at `first`. */
export function allowForPadding(plan: Plan, data: unknown, whole: Region, first: number): Plan {
  const { extent, trueExtent } = whole.type;
  if (plan.op?.code !== OP_CLOSURE || extent === trueExtent || plan.comm.inter || !misplacesPaddedItems()) return plan;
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
