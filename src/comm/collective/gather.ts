// MPI-3.1 §5.5, §5.7 and §7.6.1.
import { evenSides, exchangeIfLarge, gatherIfAlone } from '../../faults/collectives.ts';
import * as L from '../../native/layout.ts';
import { amongNeighbors, type Degrees, requireRoomForOwn } from './degrees.ts';
import type { Into, Plan } from './plan.ts';
import {
  ownPiece,
  receiveFromEach,
  receivePieces,
  requireOwnPieceFits,
  requireSameElements,
  sendWhole,
  shareWhole,
} from './sizes.ts';

function collect(plan: Plan, data: unknown, into: unknown, sends: boolean, receives: boolean): Plan {
  if (receives && into === data) {
    shareWhole(plan, data);
    return plan;
  }
  const region = plan.operand(data);
  const { peers, inter } = plan.comm;
  // Every rank refuses a total that is too large, not the root alone.
  plan.limit(region.count * peers);
  if (sends) sendWhole(plan, region);
  if (receives) receiveFromEach(plan, data, region, region.count, into, peers, inter);
  return plan;
}

export function gather(plan: Plan, data: unknown, root: number, options: Into<unknown> | undefined): Plan {
  plan.kind = L.GATHER;
  const isRoot = plan.setRoot(root);
  return collect(plan, data, plan.intoOf(options), plan.contributes, isRoot);
}

export function allgather(plan: Plan, data: unknown, options: Into<unknown> | undefined): Plan {
  plan.kind = L.ALLGATHER;
  return collect(plan, data, plan.intoOf(options), true, true);
}

function collectPieces(plan: Plan, data: unknown, into: unknown, sends: boolean, receives: boolean): Plan {
  const cut = receives ? receivePieces(plan, into, plan.comm.peers) : undefined;
  if (cut !== undefined && (data === cut.data || data === into)) plan.setInPlace();
  else if (sends) {
    sendWhole(plan, plan.operand(data));
    if (cut !== undefined && !plan.comm.inter) requireOwnPieceFits(plan, plan.send, ownPiece(plan, plan.recv, cut));
  }
  return plan;
}

export function gatherv(plan: Plan, data: unknown, root: number, options: Into<unknown> | undefined): Plan {
  plan.kind = L.GATHERV;
  const isRoot = plan.setRoot(root);
  return collectPieces(plan, data, plan.intoOf(options), plan.contributes, isRoot);
}

export function allgatherv(plan: Plan, data: unknown, options: Into<unknown>): Plan {
  plan.kind = L.ALLGATHERV;
  gatherIfAlone(plan);
  return exchangeIfLarge(collectPieces(plan, data, plan.intoOf(options), true, true));
}

export function neighborAllgather(
  plan: Plan,
  degrees: Degrees,
  data: unknown,
  options: Into<unknown> | undefined,
): Plan {
  amongNeighbors(plan, L.NEIGHBOR_ALLGATHER, degrees);
  const into = plan.intoOf(options);
  sendWhole(plan, plan.operand(data));
  receiveFromEach(plan, data, plan.send, plan.sendCount, into, degrees.sources, true);
  requireRoomForOwn(plan, degrees);
  return evenSides(plan, degrees);
}

export function neighborAllgatherv(plan: Plan, degrees: Degrees, data: unknown, options: Into<unknown>): Plan {
  amongNeighbors(plan, L.NEIGHBOR_ALLGATHERV, degrees);
  receivePieces(plan, plan.intoOf(options), degrees.sources);
  sendWhole(plan, plan.operand(data));
  requireSameElements(plan.call, plan.send.type, plan.recv.type);
  requireRoomForOwn(plan, degrees);
  return plan;
}
