// Keeps the ranks' time limits from outside, since a rank that blocks in MPI runs no timers.
import type { RankEvent } from './protocol.ts';

/** Lets mocha's own timer, whose report has a stack, fire first where it can. */
const TIMER_SLACK_MS = 1000;

/** Watches each rank's time limit, and the whole job's while no rank is inside a step. */
export class Watchdog {
  readonly #timers = new Map<number | undefined, NodeJS.Timeout>();
  readonly #busy = new Set<number>();
  readonly #idleMs: number;
  readonly #expire: (ms: number, rank?: number) => void;

  constructor(idleMs: number, expire: (ms: number, rank?: number) => void) {
    this.#idleMs = idleMs;
    this.#expire = expire;
    this.#set(undefined, idleMs);
  }

  /** Takes a rank's next report. */
  see(rank: number, event: RankEvent): void {
    if (event.type === 'begin') this.#busy.add(rank);
    else this.#busy.delete(rank);
    this.#set(rank, event.type === 'begin' ? event.timeoutMs : 0);
    this.#set(undefined, this.#busy.size === 0 ? this.#idleMs : 0);
  }

  /** Stops all timers. */
  clear(): void {
    this.#timers.forEach((timer) => clearTimeout(timer));
  }

  #set(rank: number | undefined, ms: number): void {
    clearTimeout(this.#timers.get(rank));
    if (ms > 0) this.#timers.set(rank, setTimeout(this.#expire, Math.min(ms + TIMER_SLACK_MS, 2 ** 31 - 1), ms, rank));
  }
}
