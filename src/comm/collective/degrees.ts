import { emptyRegion } from '../../data/region.ts';
import { rangeError, stateError } from '../../native/errors.ts';
import type { Plan } from './plan.ts';

/** How many neighbours a rank receives from, and sends to. */
export interface Degrees {
  readonly sources: number;
  readonly destinations: number;
  /** The places at which this rank is its own source. */
  readonly own: readonly number[];
  /** Why a collective among them would never end, if it would not. */
  readonly flaw?: string | undefined;
}

/** Begins a neighbourhood collective. */
export function amongNeighbors(plan: Plan, kind: number, { flaw }: Degrees): void {
  if (flaw !== undefined) throw stateError(plan.call, flaw);
  plan.kind = kind;
}

/**
 * Finishes a plan whose pieces on each side have one size. Open MPI skips the whole call, on this rank alone, if either
 * count is 0, and its all-to-all wants the same size on both sides. So a side with no neighbours copies the other's.
 */
export function evenSides(plan: Plan, { sources, destinations }: Degrees): Plan {
  if (destinations === 0) [plan.send, plan.sendCount] = [emptyRegion(plan.recv.type), plan.recvCount];
  else if (sources === 0) [plan.recv, plan.recvCount] = [{ ...plan.recv, type: plan.send.type }, plan.sendCount];
  else if ((plan.sendCount === 0) !== (plan.recvCount === 0)) {
    const pieces = `"data" has pieces of ${plan.sendCount} elements and "into" of ${plan.recvCount}`;
    throw rangeError(plan.call, `${pieces}; to leave one side empty, use the form that takes a partition`);
  }
  return plan;
}

/** Refuses an allgather in which this rank would send itself more than it expects, on which Open MPI hangs. */
export function requireRoomForOwn(plan: Plan, { own }: Degrees): void {
  for (const place of own) {
    const room = plan.recvPieces?.counts[place] ?? plan.recvCount;
    if (plan.sendCount * plan.send.type.size <= room * plan.recv.type.size) continue;
    const sent = `rank ${plan.comm.rank} is its own neighbour and sends ${plan.sendCount} elements`;
    throw rangeError(plan.call, `${sent}, but piece ${place} of "into" holds ${room}`);
  }
}
