// What becomes of jobs when workers die, in a fault-tolerant job.
import type { Job } from './job.ts';
import { TaskError } from './task-error.ts';
import { failedReply, type Reply } from './task.ts';

export function isDeath(error: unknown): boolean {
  return (error as { code?: string } | undefined)?.code === 'MPI_ERR_PROC_FAILED';
}

const crashed = (summary: string): Reply => failedReply({ summary, ending: { code: 'ERR_TASK_CRASHED' } });

export function deathReply(): Reply {
  return { ...crashed('its rank died'), died: true };
}

export class Losses {
  readonly dead = new Set<number>();
  private latest = 0;
  private readonly records = new WeakMap<Job, { excused: number; suspected: boolean; attempt: number }>();

  /**
   * The attempt that `job` was making does not count if the worker died before it took the job, or if it is the first
   * to end so. Later ones do count, or one input could kill every worker in turn.
   */
  add(rank: number, job: Job | undefined, started: boolean): void {
    this.dead.add((this.latest = rank));
    if (job) this.excuse(job, started);
  }

  excuse(job: Job, started: boolean): void {
    const record = this.records.get(job) ?? { excused: 0, suspected: false, attempt: 0 };
    this.records.set(job, record);
    // Several ranks of a team can die in one attempt.
    if (record.attempt === job.attempts) return;
    record.attempt = job.attempts;
    if (!started || !record.suspected) record.excused++;
    record.suspected ||= started;
  }

  /** How many attempts `job` has beyond its own retries. */
  excused(job: Job): number {
    return this.records.get(job)?.excused ?? 0;
  }

  /** Ends a job that needs more workers than the `living`. */
  refuse(job: Job, living: number): void {
    if (!job.wanted()) return job.dropped();
    const left = living === 0 ? 'no worker is' : `only ${living} of the ${job.terms.ranks} workers that it needs are`;
    job.failed(new TaskError(crashed(`that rank has died, and ${left} left`).bytes, job, this.latest));
  }
}
