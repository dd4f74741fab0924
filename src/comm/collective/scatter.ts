// MPI-3.1 §5.6.
import { FLOAT64 } from '../../data/predefined.ts';
import { prefixOf, regionOf } from '../../data/region.ts';
import { newRegion, readScalar, scalarsRegion } from '../../data/scalar.ts';
import { withLength } from '../../data/arguments.ts';
import { rangeError, typeError } from '../../native/errors.ts';
import { PERSISTENT, SCATTER, SCATTERV } from '../../native/layout.ts';
import type { Into, Plan } from './plan.ts';
import { countAs, sendPieces, splitEvenly } from './sizes.ts';

// `own` is the size of the root's piece, in items of the send type. Only the root knows it.
function receivePiece(plan: Plan, into: unknown, own: number | undefined, exact: boolean): Plan {
  plan.result = into;
  if (!plan.contributes) return plan;
  const { call } = plan;
  if (into === undefined) {
    const problem = 'every rank must give { into }, a buffer for its piece, as only the root knows its type and length';
    throw typeError(call, `${problem}; comm.ragged.scatter() tells the others, and allocates`);
  }
  const region = regionOf(call, 'into', into);
  const count = own === undefined ? region.count : countAs(call, own, plan.send.type, region.type);
  if (region.count < count || (exact && region.count > count)) {
    throw rangeError(call, `"into" holds ${region.count} elements, but this rank's piece of "data" has ${count}`);
  }
  plan.recv = prefixOf(region, plan.limit(count));
  plan.recvCount = count;
  return plan;
}

function inPlace(plan: Plan, into: unknown): Plan {
  plan.setInPlace();
  plan.result = into;
  return plan;
}

// Ranks other than the root take only the type of their array, and a number if they have none.
function scatterScalars(plan: Plan, values: readonly unknown[] | undefined, isRoot: boolean): Plan {
  const region = values === undefined ? undefined : scalarsRegion(plan.call, 'data', values);
  if (isRoot) {
    plan.send = region!;
    plan.sendCount = 1;
    withLength(plan.call, 'data', plan.send.array, plan.comm.peers, 'rank');
  }
  if (plan.contributes) {
    plan.recv = newRegion(region?.type ?? FLOAT64, 1);
    plan.recvCount = 1;
    plan.read = readScalar;
  }
  return plan;
}

export function scatter(plan: Plan, data: unknown, root: number, options: Into<unknown> | undefined): Plan {
  plan.kind = SCATTER;
  const isRoot = plan.setRoot(root);
  const into = plan.intoOf(options);
  if (into === undefined && plan.form !== PERSISTENT && (Array.isArray(data) || (data === undefined && !isRoot))) {
    return scatterScalars(plan, data, isRoot);
  }
  if (!isRoot) return receivePiece(plan, into, undefined, true);
  plan.send = regionOf(plan.call, 'data', data);
  plan.sendCount = splitEvenly(plan, 'data', plan.send, plan.comm.peers);
  // The other ranks take their count from `into`, so a larger one is a mistake there, and most likely here too.
  return into === data ? inPlace(plan, into) : receivePiece(plan, into, plan.sendCount, true);
}

export function scatterv(plan: Plan, data: unknown, root: number, options: Into<unknown>): Plan {
  plan.kind = SCATTERV;
  const isRoot = plan.setRoot(root);
  const into = plan.intoOf(options);
  if (!isRoot) return receivePiece(plan, into, undefined, false);
  const cut = sendPieces(plan, data, plan.comm.peers);
  if (into === cut.data || into === data) return inPlace(plan, cut.data);
  return receivePiece(plan, into, cut.pieces.counts[plan.comm.rank], false);
}
