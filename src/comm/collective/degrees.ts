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

/** Refuses an allgather in which this rank would send itself more than it expects, which can hang. */
export function requireRoomForOwn(plan: Plan, { own }: Degrees): void {
  for (const place of own) {
    const room = plan.recvPieces?.counts[place] ?? plan.recvCount;
    if (plan.sendCount * plan.send.type.size <= room * plan.recv.type.size) continue;
    const sent = `rank ${plan.comm.rank} is its own neighbour and sends ${plan.sendCount} elements`;
    throw rangeError(plan.call, `${sent}, but piece ${place} of "into" holds ${room}`);
  }
}
