// What a rank sends to each peer in a collective, and expects from each. MPI requires the two to be equal.
import { job } from '../../native/abort.ts';
import { addon } from '../../native/addon.ts';
import type { Collective, CommInfo, Pieces, Region } from '../../native/descriptions.ts';
import * as L from '../../native/layout.ts';
import type { TypeInfo } from '../../native/typemap.ts';
import { direct } from './channel.ts';
import type { Context } from './contexts.ts';
import { hash } from './hash.ts';
import { rankAt, unpack } from './ranks.ts';
import { fingerprintOf, type Signature, signatureOf } from './signature.ts';

/** Data to or from a rank of the world. */
export interface Flow extends Signature {
  readonly peer: number;
  readonly outgoing: boolean;
  /** Such as "3 × float64". */
  readonly amount: string;
}

/** Sums over ranks. Each flow adds at its sender what it takes away at its receiver, so they come to zero. */
export interface Balance {
  bytes: number;
  types: number;
  /** Some flow matches any type, so `types` means nothing. */
  raw: boolean;
}

type Part = readonly [type: TypeInfo, count: number];

const ROOT_SENDS = [L.BCAST, L.SCATTER, L.SCATTERV];
const ROOT_RECEIVES = [L.GATHER, L.GATHERV, L.REDUCE];
const VARYING = [L.GATHERV, L.SCATTERV, L.ALLGATHERV, L.ALLTOALLV, L.ALLTOALLW];

/** The signature that every rank must have, for the kinds in which all have the same. */
export function sharedSignature(what: Collective): Signature | undefined {
  const { kind, send, recv } = what;
  if (what.comm.inter || kind >= L.NEIGHBOR_ALLGATHER || VARYING.includes(kind)) return undefined;
  if (kind === L.REDUCE_SCATTER) return signatureOf(recv.type, total(what.sendPieces!));
  return what.sendCount > 0 ? signatureOf(send.type, what.sendCount) : signatureOf(recv.type, what.recvCount);
}

function total({ counts }: Pieces): number {
  return counts.reduce((sum, count) => sum + count, 0);
}

function partOf({ type }: Region, count: number, pieces: Pieces | undefined, index: number): Part {
  return pieces === undefined ? [type, count] : [pieces.types?.[index] ?? type, pieces.counts[index]];
}

function incomingPart(what: Collective, index: number): Part {
  const { kind, recv, recvCount, comm } = what;
  // Each group reduces the other's whole vector, and shares it out in its own way.
  if (kind === L.REDUCE_SCATTER) return [recv.type, total(what.sendPieces!)];
  if (kind === L.REDUCE_SCATTER_BLOCK) return [recv.type, recvCount * comm.size];
  return partOf(recv, recvCount, what.recvPieces, index);
}

function outgoingPart(what: Collective, index: number): Part {
  const { kind, inPlace, comm } = what;
  if (kind === L.BCAST || what.op !== undefined) return incomingPart(what, index);
  if (inPlace && kind !== L.SCATTERV) return incomingPart(what, kind === L.ALLGATHERV ? comm.rank : index);
  return partOf(what.send, what.sendCount, what.sendPieces, index);
}

function gridNeighbors(rank: number, size: number, dims: number[], periodic: number[]): number[] {
  let stride = size;
  return dims.flatMap((length, i) => {
    const at = Math.floor(rank / (stride /= length)) % length;
    return [at - 1, at + 1].map((to) => {
      const wrapped = (to + length) % length;
      return wrapped === to || periodic[i] ? rank + (wrapped - at) * stride : L.PROC_NULL;
    });
  });
}

const neighborhoods = new WeakMap<CommInfo, number[][]>();

/** The sources and the destinations. */
function neighborsOf(comm: CommInfo): number[][] {
  let lists = neighborhoods.get(comm);
  if (lists === undefined) {
    const [kind, first, second] = direct(() => addon.commTopology(comm.handle))!;
    if (kind === 'distGraph') lists = [first, second];
    else if (kind === 'graph') lists = Array(2).fill(direct(() => addon.graphNeighbors(comm.handle, comm.rank)));
    else lists = Array(2).fill(gridNeighbors(comm.rank, comm.size, first, second));
    neighborhoods.set(comm, lists);
  }
  return lists;
}

/** The sources and the destinations, as ranks of the world, each at the index of its piece. */
function peersOf({ kind, comm, root }: Collective, { peers }: Context): number[][] {
  const inWorld = (rank: number): number => (rank < 0 ? rank : rankAt(peers, rank));
  if (kind >= L.NEIGHBOR_ALLGATHER) return neighborsOf(comm).map((ranks) => ranks.map(inWorld));
  const sends = ROOT_SENDS.includes(kind);
  if (!sends && !ROOT_RECEIVES.includes(kind)) return Array(2).fill(unpack(peers));
  if (root === (comm.inter ? L.ROOT : comm.rank)) return sends ? [[], unpack(peers)] : [unpack(peers), []];
  return sends ? [[inWorld(root)], []] : [[], [inWorld(root)]];
}

/** Leaves out what is empty, and what a rank gives itself, which the call has already checked. */
export function flowsOf(what: Collective, context: Context): Flow[] {
  const flows: Flow[] = [];
  peersOf(what, context).forEach((peers, side) => {
    const outgoing = side === 1;
    peers.forEach((peer, index) => {
      if (peer < 0 || peer === job.rank) return;
      const [type, count] = outgoing ? outgoingPart(what, index) : incomingPart(what, index);
      const { pattern, bytes } = signatureOf(type, count);
      if (bytes > 0) flows.push({ peer, outgoing, pattern, bytes, amount: `${count} × ${type.name}` });
    });
  });
  return flows;
}

export function balanceOf(flows: readonly Flow[]): Balance {
  const balance = { bytes: 0, types: 0, raw: false };
  for (const flow of flows) {
    const edge = flow.outgoing ? `${job.rank}>${flow.peer}` : `${flow.peer}>${job.rank}`;
    const sign = flow.outgoing ? 1 : -1;
    const fingerprint = fingerprintOf(flow);
    const [bytes, types] = [flow.bytes, fingerprint].map((value) => sign * hash(`${edge} ${value}`));
    addTo(balance, { bytes, types, raw: fingerprint === undefined });
  }
  return balance;
}

export function addTo(sum: Balance, { bytes, types, raw }: Balance): void {
  sum.bytes = (sum.bytes + bytes) | 0;
  sum.types = (sum.types + types) | 0;
  sum.raw ||= raw;
}

export function isEven({ bytes, types, raw }: Balance): boolean {
  return bytes === 0 && (raw || types === 0);
}
