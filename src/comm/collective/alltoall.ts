// MPI-3.1 §5.8 and §7.6.2.
import { list, withLength } from '../../data/arguments.ts';
import { withinLimit } from '../../data/counts.ts';
import { BYTE } from '../../data/predefined.ts';
import { bytesIn, NOTHING, prefixOf, regionOf } from '../../data/region.ts';
import { bufferOf, byteOffsetOf } from '../../native/arrays.ts';
import { evenSides } from '../../faults/collectives.ts';
import type { Pieces, Region } from '../../native/descriptions.ts';
import { rangeError, typeError } from '../../native/errors.ts';
import * as L from '../../native/layout.ts';
import { blocksOf, intersect } from '../../native/typemap.ts';
import { amongNeighbors, type Degrees } from './degrees.ts';
import type { Into, Plan } from './plan.ts';
import {
  ownPiece,
  receiveFromEach,
  receivePieces,
  requireOwnPieceFits,
  requireSameElements,
  sendPieces,
  shareWhole,
  splitEvenly,
} from './sizes.ts';

function exchange(
  plan: Plan,
  data: unknown,
  into: unknown,
  sources: number,
  destinations: number,
  uneven: boolean,
): Plan {
  const region = plan.pieces(data);
  plan.sendCount = splitEvenly(plan, 'data', region, destinations);
  plan.send = prefixOf(region, plan.sendCount * destinations);
  if (into === undefined && destinations === 0 && sources > 0) {
    throw typeError(plan.call, 'this rank sends to no neighbour, so it needs "into" to tell how much to receive');
  }
  receiveFromEach(plan, data, region, plan.sendCount, into, sources, uneven);
  return plan;
}

export function alltoall(plan: Plan, data: unknown, options: Into<unknown> | undefined): Plan {
  plan.kind = L.ALLTOALL;
  const into = plan.intoOf(options);
  const { peers, inter } = plan.comm;
  if (into !== data) return exchange(plan, data, into, peers, peers, inter);
  shareWhole(plan, data);
  return plan;
}

export function neighborAlltoall(
  plan: Plan,
  degrees: Degrees,
  data: unknown,
  options: Into<unknown> | undefined,
): Plan {
  amongNeighbors(plan, L.NEIGHBOR_ALLTOALL, degrees);
  exchange(plan, data, plan.intoOf(options), degrees.sources, degrees.destinations, true);
  return evenSides(plan, degrees);
}

export function alltoallv(plan: Plan, data: unknown, options: Into<unknown>): Plan {
  plan.kind = L.ALLTOALLV;
  const into = plan.intoOf(options);
  const incoming = receivePieces(plan, into, plan.comm.peers);
  if (into === data) plan.setInPlace();
  else {
    const outgoing = sendPieces(plan, data, plan.comm.peers);
    if (plan.comm.inter) requireSameElements(plan.call, plan.send.type, plan.recv.type);
    else requireOwnPieceFits(plan, ownPiece(plan, plan.send, outgoing), ownPiece(plan, plan.recv, incoming));
  }
  return plan;
}

export function neighborAlltoallv(plan: Plan, degrees: Degrees, data: unknown, options: Into<unknown>): Plan {
  amongNeighbors(plan, L.NEIGHBOR_ALLTOALLV, degrees);
  receivePieces(plan, plan.intoOf(options), degrees.sources);
  sendPieces(plan, data, degrees.destinations);
  requireSameElements(plan.call, plan.send.type, plan.recv.type);
  return plan;
}

/** One buffer for each peer, as MPI wants them: pieces of one block of bytes. */
function typedPieces(
  plan: Plan,
  name: string,
  value: unknown,
  peers: number,
): { parts: Region[]; region: Region; pieces: Pieces } {
  const { call } = plan;
  const given = list(call, name, value, (part, partName) =>
    part === undefined ? NOTHING : regionOf(call, partName, part),
  );
  const parts = withLength(call, name, given, peers, 'rank').map((part) => (bytesIn(part) === 0 ? NOTHING : part));
  const used = parts.filter((part) => part !== NOTHING);
  if (used.some((part) => bufferOf(part.array) !== bufferOf(used[0].array))) {
    throw typeError(call, `the parts of "${name}" must be views or subarrays of one array`, 'ERR_INVALID_ARG_VALUE');
  }
  const originOf = (part: Region): number => byteOffsetOf(part.array) + part.offset;
  let [low, high] = [Infinity, 0];
  for (const part of used) {
    const reach = part.type.reach(plan.limit(part.count));
    low = Math.min(low, originOf(part) + Math.min(reach[0], 0));
    high = Math.max(high, originOf(part) + Math.max(reach[1], 0));
  }
  withinLimit(call, high - low, (limit) => `the parts of "${name}" span ${high - low} bytes; the limit is ${limit}`);
  return {
    parts,
    region:
      used.length === 0
        ? NOTHING
        : { array: new Uint8Array(bufferOf(used[0].array)), type: BYTE, count: high - low, offset: low },
    pieces: {
      counts: parts.map((part) => part.count),
      displacements: parts.map((part) => (part === NOTHING ? 0 : originOf(part) - low)),
      types: parts.map((part) => part.type),
    },
  };
}

function refuseSharedBytes(call: string, { counts, displacements, types }: Pieces): void {
  const runs = types!.map((type, i) => ({ type, offset: displacements[i], count: counts[i] }));
  const total = (blocks: Float64Array): number =>
    blocks.reduce((sum, value, i) => (i % 2 === 1 ? sum + value : sum), 0);
  const each = runs.map((run) => blocksOf([run]));
  if (total(blocksOf(runs)) === each.reduce((sum, blocks) => sum + total(blocks), 0)) return;
  const second = each.findIndex((blocks, i) => each.slice(0, i).some((other) => intersect(other, blocks, 0)));
  throw rangeError(call, `part ${second} of "into" overlaps an earlier one`, 'ERR_MPI_OVERLAP');
}

function exchangeTyped(
  plan: Plan,
  data: unknown,
  into: unknown,
  { sources, destinations }: Pick<Degrees, 'sources' | 'destinations'>,
): Plan {
  const incoming = typedPieces(plan, 'into', into, sources);
  refuseSharedBytes(plan.call, incoming.pieces);
  plan.recv = incoming.region;
  plan.recvPieces = incoming.pieces;
  plan.result = into;
  if (into === data && plan.kind === L.ALLTOALLW) {
    plan.setInPlace();
    // Some libraries read the send side's arrays even in place.
    plan.sendPieces = incoming.pieces;
    return plan;
  }
  const outgoing = typedPieces(plan, 'data', data, destinations);
  plan.send = outgoing.region;
  plan.sendPieces = outgoing.pieces;
  const { rank, inter } = plan.comm;
  if (plan.kind === L.ALLTOALLW && !inter) requireOwnPieceFits(plan, outgoing.parts[rank], incoming.parts[rank]);
  return plan;
}

export function alltoallw(plan: Plan, data: unknown, options: Into<unknown>): Plan {
  plan.kind = L.ALLTOALLW;
  return exchangeTyped(plan, data, plan.intoOf(options), { sources: plan.comm.peers, destinations: plan.comm.peers });
}

export function neighborAlltoallw(plan: Plan, degrees: Degrees, data: unknown, options: Into<unknown>): Plan {
  amongNeighbors(plan, L.NEIGHBOR_ALLTOALLW, degrees);
  return exchangeTyped(plan, data, plan.intoOf(options), degrees);
}
