import type { Reply } from './task.ts';

/** How long the other ranks of a task get to return once one has failed. They may be waiting for it inside MPI. */
export const PATIENCE_MS = 5000;

/** The workers that run one attempt of a task together, and what they have replied. */
export class Team {
  readonly ranks: readonly number[];
  /** Those that have not replied. */
  readonly running: Set<number>;
  /** The first failure, or else the reply of the task's rank 0. */
  outcome: { rank: number; reply: Reply } | undefined;
  private timer: NodeJS.Timeout | undefined;
  private readonly onOverdue: (team: Team) => void;

  /** `onOverdue` is called if some ranks are still running long after one failed. */
  constructor(ranks: readonly number[], onOverdue: (team: Team) => void) {
    this.ranks = ranks;
    this.running = new Set(ranks);
    this.onOverdue = onOverdue;
  }

  hear(rank: number, reply: Reply): void {
    this.running.delete(rank);
    const first = !this.outcome?.reply.failed && (reply.failed || rank === this.ranks[0]);
    // A death is the cause of what the others threw.
    if (first || reply.died) this.outcome = { rank, reply };
    if (this.running.size === 0) clearTimeout(this.timer);
    else if (reply.failed) this.timer ??= afterPatience(() => this.running.size > 0 && this.onOverdue(this));
  }
}

/** Replies that came while `main` kept the event loop busy are read after the timers, so they get a moment more. */
export function afterPatience(then: () => void): NodeJS.Timeout {
  return setTimeout(() => setTimeout(then, PATIENCE_MS / 10), PATIENCE_MS * 0.9);
}
