// Decides where failed jobs run again: on another worker if one is idle, and else on the same.
import type { Job } from './job.ts';

/**
 * A worker on which this many different jobs have failed in a row may itself be at fault. One with a full disk fails at
 * once, so it is always free, and would use up the attempts of a whole sweep. It rests before each retry of its own.
 */
const SUSPICIOUS = 3;
const FIRST_REST_MS = 100;

interface Streak {
  readonly jobs: Set<Job>;
  restMs: number;
  resting: NodeJS.Timeout | undefined;
  rested: boolean;
}

export class Retries {
  private readonly waiting: { job: Job; failedOn: number }[] = [];
  private readonly streaks = new Map<number, Streak>();
  private readonly onRested: () => void;

  constructor(onRested: () => void) {
    this.onRested = onRested;
  }

  get size(): number {
    return this.waiting.length;
  }

  add(job: Job, failedOn: number): void {
    this.waiting.push({ job, failedOn });
    const streak = this.streaks.get(failedOn) ?? {
      jobs: new Set(),
      restMs: FIRST_REST_MS,
      resting: undefined,
      rested: false,
    };
    this.streaks.set(failedOn, streak);
    if (streak.jobs.size < SUSPICIOUS) streak.jobs.add(job);
  }

  succeededOn(rank: number): void {
    if (this.streaks.size === 0) return;
    clearTimeout(this.streaks.get(rank)?.resting);
    this.streaks.delete(rank);
  }

  /** A job that failed on a worker other than `rank`. */
  takeOthers(rank: number): Job | undefined {
    const at = this.waiting.findIndex(({ failedOn }) => failedOn !== rank);
    return at < 0 ? undefined : this.waiting.splice(at, 1)[0].job;
  }

  /** A job for a worker that has nothing else to do. `alone` says that no other worker will come for it. */
  takeOwn(rank: number, alone: boolean): Job | undefined {
    const streak = this.streaks.get(rank);
    if (streak && streak.jobs.size >= SUSPICIOUS && !alone) {
      if (!streak.rested) return void (streak.resting ??= setTimeout(() => this.wake(streak), streak.restMs).unref());
      streak.rested = false;
    }
    return this.waiting.shift()?.job;
  }

  private wake(streak: Streak): void {
    Object.assign(streak, { resting: undefined, rested: true, restMs: Math.min(2 * streak.restMs, 2 ** 30) });
    this.onRested();
  }
}
