// Checks that the buffers of a collective fit each other, and sets them in its plan.
import { type Cut, cutOf } from '../../data/partition.ts';
import { INT32, INT32_INT, PACKED, sameElements } from '../../data/predefined.ts';
import { bytesIn, prefixOf, regionOf } from '../../data/region.ts';
import type { Region } from '../../native/descriptions.ts';
import { rangeError, typeError } from '../../native/errors.ts';
import type { TypeInfo } from '../../native/typemap.ts';
import type { Plan } from './plan.ts';

/** A pair matches the type that has the same two elements. MPI-3.1 §5.9.4. */
function basicElement({ element }: TypeInfo): TypeInfo | undefined {
  return element === INT32_INT ? INT32 : element?.runs === undefined ? element : undefined;
}

export function requireSameElements(call: string, data: TypeInfo, into: TypeInfo): void {
  if (sameElements(data, into) || data.element === PACKED || into.element === PACKED) return;
  const bothPairs = data.element?.runs !== undefined && into.element?.runs !== undefined;
  if (!bothPairs && basicElement(data) === basicElement(into)) return;
  throw typeError(call, `"data" holds ${data.name} but "into" holds ${into.name}; MPI does not convert between them`);
}

/** How many items of `into` hold `count` items of `data`. */
export function countAs(call: string, count: number, data: TypeInfo, into: TypeInfo): number {
  if (data === into) return count;
  requireSameElements(call, data, into);
  const bytes = count * data.size;
  if (bytes === 0) return 0;
  if (bytes % into.size === 0) return bytes / into.size;
  throw rangeError(call, `${count} × ${data.name} are ${bytes} bytes, not a whole number of ${into.name}`);
}

/** The size of each piece of a buffer that holds one for each peer. */
export function splitEvenly(plan: Plan, name: string, { count }: Region, peers: number): number {
  if (peers === 0) return 0;
  if (count % peers === 0) return plan.limit(count) / peers;
  throw rangeError(plan.call, `"${name}" holds ${count} elements, which do not split evenly among ${peers} ranks`);
}

export function sendWhole(plan: Plan, region: Region): void {
  plan.send = region;
  plan.sendCount = plan.limit(region.count);
}

/**
 * Receives from each of `peers` a piece of `count` items like those of `data`. Where peers may send other sizes than
 * this rank does, `uneven` makes `into` decide.
 */
export function receiveFromEach(
  plan: Plan,
  data: unknown,
  like: Region,
  count: number,
  into: unknown,
  peers: number,
  uneven: boolean,
): void {
  if (into === undefined) {
    plan.recvCount = count;
    return plan.allocate(data, like, count * peers, true);
  }
  const { call } = plan;
  const region = regionOf(call, 'into', into);
  if (uneven) requireSameElements(call, like.type, region.type);
  const each = uneven ? splitEvenly(plan, 'into', region, peers) : countAs(call, count, like.type, region.type);
  if (region.count < each * peers) {
    throw rangeError(call, `"into" holds ${region.count} elements, but ${peers} ranks × ${each} need ${each * peers}`);
  }
  plan.recv = prefixOf(region, plan.limit(each * peers));
  plan.recvCount = each;
  plan.result = into;
}

/** In place: the one buffer holds a piece for each rank. */
export function shareWhole(plan: Plan, data: unknown): void {
  plan.setInPlace();
  plan.recv = regionOf(plan.call, 'data', data);
  plan.recvCount = splitEvenly(plan, 'data', plan.recv, plan.comm.size);
  plan.result = data;
}

export function sendPieces(plan: Plan, data: unknown, peers: number): Cut {
  const cut = cutOf(plan.call, 'data', data, peers);
  plan.send = cut.region;
  plan.sendPieces = cut.pieces;
  return cut;
}

export function receivePieces(plan: Plan, into: unknown, peers: number): Cut {
  const cut = cutOf(plan.call, 'into', into, peers);
  if (cut.overlap !== undefined) {
    throw rangeError(plan.call, `pieces ${cut.overlap.join(' and ')} of "into" overlap`, 'ERR_MPI_OVERLAP');
  }
  plan.recv = cut.region;
  plan.recvPieces = cut.pieces;
  plan.result = cut.data;
  return cut;
}

/** What a rank sends to itself must be what it expects from itself. */
export function requireOwnPieceFits(plan: Plan, sent: Region, expected: Region): void {
  requireSameElements(plan.call, sent.type, expected.type);
  if (bytesIn(sent) === bytesIn(expected)) return;
  const problem = `rank ${plan.comm.rank} sends itself ${sent.count} elements, but "into" expects ${expected.count} from it`;
  throw rangeError(plan.call, problem);
}

/** This rank's piece of a partition, for its size and type. */
export function ownPiece(plan: Plan, region: Region, { pieces }: Cut): Region {
  return prefixOf(region, pieces.counts[plan.comm.rank]);
}
