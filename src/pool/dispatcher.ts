import { type Abortable, follow, unfollow } from './aborts.ts';
import { type Job, listOf, nameJob } from './job.ts';
import { deathReply, Losses } from './losses.ts';
import { Retries } from './retries.ts';
import { TaskError } from './task-error.ts';
import type { Reply } from './task.ts';
import { afterPatience, Team } from './team.ts';

/** The way to the workers. Each `start` is answered by one `Dispatcher.finish` or `Dispatcher.lose`. */
export interface Link {
  /** `team` lists the workers of a task with `ranks`. */
  start(rank: number, job: Job, team?: readonly number[]): void;
  /** Ends the worker's task early. Only isolated tasks have it. */
  readonly cancel?: (rank: number) => void;
  /** Tells a worker that its whole team has succeeded. */
  disband(rank: number): void;
  /** Ends the job. */
  abort(reason: string): void;
}

/**
 * Gives each job to the next free worker. A worker holds one job at a time: one sent ahead could sit for hours behind
 * a long task while other workers idle, and a round trip costs only microseconds. Jobs start in the order in which
 * they came, so none starves: one that needs several workers holds up those behind it until it has them.
 */
export class Dispatcher {
  readonly workers: number;
  private readonly link: Link;
  /** A stack, since the worker that finished last is the one still awake. */
  private readonly idle: number[];
  /** The workers that owe a reply. */
  private readonly busy = new Map<number, Job>();
  // A linked list, since Array's shift() takes time in proportion to a long queue.
  private first: Job | undefined;
  private last: Job | undefined;
  private readonly retries = new Retries(() => this.assign());
  private readonly losses = new Losses();
  private readonly teams = new Map<Job, Team>();
  private readonly cancellers = new Map<number, Abortable>();
  /** Workers that are still in a task that has failed on another rank, and may never return. */
  private readonly stranded = new Map<number, TaskError>();
  /** Jobs that need some of those. */
  private readonly parked: Job[] = [];
  private deadlockTimer: NodeJS.Timeout | undefined;
  private assigning = false;
  private onDrained: (() => void) | undefined;

  constructor(ranks: readonly number[], link: Link) {
    this.workers = ranks.length;
    this.idle = ranks.toReversed();
    this.link = link;
  }

  get isolated(): boolean {
    return this.link.cancel !== undefined;
  }

  private get living(): number {
    return this.workers - this.losses.dead.size;
  }

  /** How many workers are running a task. */
  get running(): number {
    return this.busy.size;
  }

  /** Names the running jobs, the oldest first. */
  nameRunning(chosen: (job: Job) => boolean = () => true): string[] {
    const ranksOf = new Map<Job, number[]>();
    for (const [rank, job] of this.busy) if (chosen(job)) ranksOf.set(job, [...(ranksOf.get(job) ?? []), rank]);
    return Array.from(ranksOf, ([job, ranks]) => nameJob(job, ranks));
  }

  add(job: Job): void {
    if (this.first) this.last!.next = job;
    else this.first = job;
    this.last = job;
    this.assign();
  }

  /** Starts what can start. Call it when a queued job is no longer wanted, as others may be waiting behind it. */
  assign(): void {
    // A job that is dropped may add another.
    if (this.assigning) return;
    this.assigning = true;
    try {
      while (this.idle.length > 0 && this.assignOne());
      if (this.living === 0) this.refuseAll();
    } finally {
      this.assigning = false;
    }
    if (this.stranded.size > 0) this.watchForDeadlock();
  }

  /** Starts, drops or parks one job, and says whether there was one. */
  private assignOne(): boolean {
    const { idle, retries, first } = this;
    for (let at = idle.length - 1; at >= 0 && retries.size > 0; at--) {
      const job = retries.takeOthers(idle[at]);
      if (job) return this.startAt(at, job);
    }
    if (first) {
      const { ranks } = first.terms;
      if (ranks === undefined) return this.startAt(idle.length - 1, this.shift());
      if (!first.wanted()) this.shift().dropped();
      else if (ranks <= idle.length) this.startTeam(this.shift(), ranks);
      else if (ranks > this.living) this.losses.refuse(this.shift(), this.living);
      else if (ranks > this.living - this.stranded.size) this.parked.push(this.shift());
      if (this.first !== first) return true;
    }
    const job = retries.size > 0 && retries.takeOwn(idle[idle.length - 1], this.busy.size === this.stranded.size);
    return job ? this.startAt(idle.length - 1, job) : false;
  }

  private refuseAll(): void {
    for (let job; (job = this.retries.takeOthers(-1) ?? (this.first && this.shift()));) this.losses.refuse(job, 0);
  }

  private shift(): Job {
    const job = this.first!;
    this.first = job.next;
    if (!this.first) this.last = undefined;
    // A slow job would otherwise keep every later one alive.
    job.next = undefined;
    return job;
  }

  private unshift(job: Job): void {
    job.next = this.first;
    this.last ??= job;
    this.first = job;
  }

  private startAt(at: number, job: Job): true {
    if (!job.wanted()) {
      job.dropped();
      return true;
    }
    const rank = at === this.idle.length - 1 ? this.idle.pop()! : this.idle.splice(at, 1)[0];
    job.attempts++;
    this.busy.set(rank, job);
    if (job.terms.signal && this.link.cancel) {
      const canceller = { abort: () => this.link.cancel!(rank) };
      this.cancellers.set(rank, canceller);
      follow(job.terms.signal, canceller);
    }
    this.link.start(rank, job);
    return true;
  }

  private startTeam(job: Job, count: number): void {
    const ranks = this.idle.splice(-count).sort((a, b) => a - b);
    job.attempts++;
    this.teams.set(job, new Team(ranks, (team) => this.strand(job, team)));
    for (const rank of ranks) this.busy.set(rank, job);
    for (const rank of ranks) this.link.start(rank, job, ranks);
  }

  /** Takes the reply of the worker at `rank`. */
  finish(rank: number, reply: Reply): void {
    const job = this.busy.get(rank)!;
    this.busy.delete(rank);
    if (job.terms.ranks !== undefined) this.finishMember(job, rank, reply);
    else {
      if (job.terms.signal) unfollow(job.terms.signal, this.cancellers.get(rank)!);
      this.release([rank]);
      this.conclude(job, rank, reply);
    }
    if (this.busy.size === 0) this.onDrained?.();
  }

  /** Goes on without the worker at `rank`, which has died. `started` says that its task may have been the cause. */
  lose(rank: number, started: boolean): void {
    const job = this.busy.get(rank);
    this.losses.add(rank, job, started);
    console.error(`withPool: rank ${rank} has died${job ? ` with ${nameJob(job, [rank])}` : ''}; going on without it.`);
    for (const parked of this.parked.splice(0).reverse()) this.unshift(parked);
    if (job) return this.finish(rank, deathReply());
    const at = this.idle.indexOf(rank);
    // A member of a team that has replied is neither idle nor busy.
    if (at >= 0) this.idle.splice(at, 1);
    this.assign();
  }

  /** Ends the attempt at `rank`, which another rank's death kept from starting. It does not count. */
  excuse(rank: number): void {
    this.losses.excuse(this.busy.get(rank)!, false);
    this.finish(rank, deathReply());
  }

  private release(ranks: readonly number[]): void {
    for (const rank of ranks) if (!this.losses.dead.has(rank)) this.idle.push(rank);
  }

  private finishMember(job: Job, rank: number, reply: Reply): void {
    const team = this.teams.get(job);
    if (!team) return this.takeBack(rank);
    team.hear(rank, reply);
    if (team.running.size > 0) return;
    this.teams.delete(job);
    const outcome = team.outcome!;
    if (!outcome.reply.failed) for (const member of team.ranks) this.link.disband(member);
    this.release(team.ranks);
    this.conclude(job, outcome.rank, outcome.reply);
  }

  private conclude(job: Job, rank: number, { failed, bytes }: Reply): void {
    if (!failed) {
      this.retries.succeededOn(rank);
      // The worker first, so that it computes while the result is dealt with.
      this.assign();
      return job.succeeded(bytes);
    }
    if (job.attempts > job.terms.retries + this.losses.excused(job)) job.failed(new TaskError(bytes, job, rank));
    else if (!job.wanted()) job.dropped();
    else if (job.terms.ranks === undefined) this.retries.add(job, rank);
    else this.unshift(job);
    this.assign();
  }

  /** Fails the job without its last ranks. A retry would most likely strand more. */
  private strand(job: Job, { ranks, running, outcome }: Team): void {
    const error = new TaskError(outcome!.reply.bytes, job, outcome!.rank);
    const left = nameJob(job, [...running]);
    console.error(`withPool: ${left} has not returned since it failed on rank ${error.rank}; going on without it.`);
    this.teams.delete(job);
    for (const rank of ranks) {
      if (running.has(rank)) this.stranded.set(rank, error);
      else this.release([rank]);
    }
    job.failed(error);
    this.assign();
  }

  private takeBack(rank: number): void {
    this.stranded.delete(rank);
    this.release([rank]);
    for (const job of this.parked.splice(0).reverse()) this.unshift(job);
    clearTimeout(this.deadlockTimer);
    this.deadlockTimer = undefined;
    this.assign();
  }

  /** Whether only stranded workers are running, and the pool cannot go on or close without them. */
  private isDeadlocked(): boolean {
    if (this.stranded.size === 0 || this.busy.size > this.stranded.size) return false;
    return this.onDrained !== undefined || this.parked.some((job) => job.wanted());
  }

  // Nothing but the end of the job gets a rank out of a blocking call.
  private watchForDeadlock(): void {
    if (this.deadlockTimer || !this.isDeadlocked()) return;
    this.deadlockTimer = afterPatience(() => {
      this.deadlockTimer = undefined;
      if (!this.isDeadlocked()) return;
      const errors = [...new Set(this.stranded.values())].map(({ stack }) => stack).join('\n');
      const waiting = listOf(this.nameRunning());
      this.link.abort(`ends the job, as the pool needs workers that wait for a rank that failed:${waiting}\n${errors}`);
    });
  }

  /** Resolves once no job is queued or running. It is the last call. */
  async drained(): Promise<void> {
    while (this.busy.size > 0) {
      await new Promise<void>((resolve) => {
        this.onDrained = resolve;
        this.assign();
      });
    }
  }
}
