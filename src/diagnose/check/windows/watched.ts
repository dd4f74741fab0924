// What the checks keep for each window.
import type { CommInfo } from '../../../native/descriptions.ts';
import { EPOCH_FLAGS, type Synchronization } from '../../../native/window.ts';
import type { WindowState } from '../../../window/state.ts';
import { beginTurns, seriesOf } from '../collectives.ts';
import { type Context, contextOf, deriveContext } from '../contexts.ts';
import type { Loan } from '../loans.ts';
import type { Call } from '../sites.ts';
import type { Touch } from './conflicts.ts';

export class Watched {
  readonly state: WindowState;
  /** Stands for the window in its collective calls, which have an order of their own and outlive its communicator. */
  readonly comm: CommInfo;
  /** Undefined for a window that reaches outside the world. */
  readonly context: Context | undefined;
  /** The buffers of the accesses that have not completed here. `again` makes one that went to a copy anew. */
  loans: { target: number; loan: Loan; again: (() => void) | undefined }[] = [];
  /** By target, the accesses that have not completed there. */
  readonly touches = new Map<number, Touch[]>();
  /** By target, whether the lock that this rank has on it is shared. */
  readonly locks = new Map<number, boolean>();
  /** By target, the exposure epoch that this rank's start() has met. */
  exposures = new Map<number, string>();

  /** The last fence, if it lets an epoch begin. It is `opening` if it can have been made for nothing else. */
  fence: { call: Call; opening: boolean } | undefined = undefined;
  fences = 0;
  /** The first lock, start or post since that fence. */
  intruder: Call | undefined = undefined;

  constructor(state: WindowState) {
    this.state = state;
    this.comm = deriveContext(state.comm);
    this.context = contextOf(this.comm);
    if (this.context !== undefined) seriesOf(this.context).forEach(beginTurns);
  }
}

export function hasFlag({ flags }: Synchronization, name: (typeof EPOCH_FLAGS)[number]): boolean {
  return (flags & (1 << EPOCH_FLAGS.indexOf(name))) !== 0;
}
