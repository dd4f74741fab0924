import { type Reply, runTask, TaskError } from './task.ts';

/** One call of a task. Exactly one of `succeeded`, `failed` and `dropped` is called in the end. */
export interface Job {
  readonly task: string;
  readonly input: Uint8Array;
  readonly index: number | undefined;
  readonly retries: number;
  /** Asked before each attempt. */
  wanted(): boolean;
  succeeded(result: Uint8Array): void;
  failed(error: TaskError): void;
  dropped(): void;
}

interface Entry {
  readonly job: Job;
  attempts: number;
  failedOn: number | undefined;
  next: Entry | undefined;
}

/**
 * Gives each job to the next free worker. A worker holds one job at a time: one sent ahead could sit for hours behind
 * a long task while other workers idle, and a round trip costs only microseconds.
 */
export class Dispatcher {
  readonly workers: number;
  private readonly start: (rank: number, job: Job) => void;
  /** A stack, since the worker that finished last is the one still awake. */
  private readonly idle: number[];
  private readonly busy = new Map<number, Entry>();
  private readonly retrying: Entry[] = [];
  // A linked list, since Array's shift() takes time in proportion to a long queue.
  private first: Entry | undefined;
  private last: Entry | undefined;
  private onDrained: (() => void) | undefined;

  constructor(ranks: readonly number[], start: (rank: number, job: Job) => void) {
    this.workers = ranks.length;
    this.idle = ranks.toReversed();
    this.start = start;
  }

  /** How many tasks are running. */
  get running(): number {
    return this.busy.size;
  }

  add(job: Job): void {
    const entry = { job, attempts: 0, failedOn: undefined, next: undefined };
    if (this.first) this.last!.next = entry;
    else this.first = entry;
    this.last = entry;
    if (this.idle.length > 0) this.employ(this.idle.pop()!);
  }

  /** Takes the reply of the worker at `rank`. */
  finish(rank: number, { failed, bytes }: Reply): void {
    const entry = this.busy.get(rank)!;
    const { job, attempts } = entry;
    this.busy.delete(rank);
    if (!failed) {
      // The worker first, so that it computes while the result is dealt with.
      this.employ(rank);
      job.succeeded(bytes);
    } else if (attempts > job.retries) {
      job.failed(new TaskError(bytes, { task: job.task, index: job.index, rank, attempts }));
      this.employ(rank);
    } else {
      // A node with a full disk fails at once, so it is always the first to be free. Retry elsewhere.
      if (this.workers > 1) entry.failedOn = rank;
      this.retrying.push(entry);
      if (this.idle.length > 0) this.employ(this.idle.pop()!);
      this.employ(rank);
    }
    if (this.busy.size === 0) this.onDrained?.();
  }

  private employ(rank: number): void {
    for (let entry; (entry = this.take(rank)); entry.job.dropped()) {
      if (!entry.job.wanted()) continue;
      entry.attempts++;
      this.busy.set(rank, entry);
      return this.start(rank, entry.job);
    }
    this.idle.push(rank);
  }

  private take(rank: number): Entry | undefined {
    const retry = this.retrying.findIndex((entry) => entry.failedOn !== rank);
    if (retry >= 0) return this.retrying.splice(retry, 1)[0];
    const entry = this.first;
    if (entry) {
      this.first = entry.next;
      // A slow job would otherwise keep every later one alive.
      entry.next = undefined;
    }
    return entry;
  }

  /** Resolves once no job is queued or running. */
  async drained(): Promise<void> {
    while (this.busy.size > 0) await new Promise<void>((resolve) => (this.onDrained = resolve));
  }
}

/** A dispatcher whose one worker is this rank. Each task gets a turn of the event loop, so timers and signals work. */
export function localWorker(tasks: object): Dispatcher {
  const dispatcher = new Dispatcher([0], (rank, { task, input }) => {
    setImmediate(async () => dispatcher.finish(rank, await runTask(tasks, task, input)));
  });
  return dispatcher;
}
