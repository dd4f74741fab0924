// One rank's events and totals, in bounded memory. Times are this thread's `performance.now()`.
import type { Category, OperationTotals } from './format.ts';

/** What links a send to its receive: the n-th message sent on a channel is the n-th that is matched. */
export interface Flow {
  readonly channel: string;
  /** Orders the messages of a channel: when the call was posted. */
  readonly order: number;
  readonly incoming: boolean;
}

export interface Event {
  readonly totals: OperationTotals;
  readonly start: number;
  end: number;
  bytes?: number;
  /** A rank of the world, where that is known. */
  peer?: number;
  tag?: number;
  comm?: string;
  detail?: string;
  flow?: Flow;
  /** A span that others may overlap without nesting. */
  async?: boolean;
}

// Names come from the program, which may put a counter in them.
const NAME_LIMIT = 2000;
const NAME_LENGTH = 200;

export class Recorder {
  readonly events: Event[] = [];
  dropped = 0;
  waiting = 0;
  readonly #totals = new Map<Category, Map<string, OperationTotals>>();
  readonly #limit: number;

  constructor(limit: number) {
    this.#limit = limit;
  }

  totalsOf(category: Category, fullName: string): OperationTotals {
    let named = this.#totals.get(category);
    if (named === undefined) this.#totals.set(category, (named = new Map()));
    let name = fullName.length > NAME_LENGTH ? `${fullName.slice(0, NAME_LENGTH)}…` : fullName;
    if (named.size >= NAME_LIMIT && !named.has(name)) name = '(other names)';
    let totals = named.get(name);
    if (totals === undefined) named.set(name, (totals = { name, category, calls: 0, time: 0, bytes: 0 }));
    return totals;
  }

  get operations(): OperationTotals[] {
    return [...this.#totals.values()].flatMap((named) => [...named.values()]).filter(({ calls }) => calls > 0);
  }

  /** Whether the next event will be kept, and so is worth describing. */
  get hasRoom(): boolean {
    return this.events.length < this.#limit;
  }

  /** Counts a call that has just ended. The earliest events are kept, so that the arrows among them stay whole. */
  add(category: Category, name: string, start: number, waits: boolean, bytes?: number): Event {
    const event: Event = { totals: this.totalsOf(category, name), start, end: start, bytes };
    event.totals.calls++;
    event.totals.bytes += bytes ?? 0;
    this.extend(event, performance.now(), waits);
    if (this.hasRoom) this.events.push(event);
    else this.dropped++;
    return event;
  }

  extend(event: Event, end: number, waits: boolean): void {
    event.totals.time += 1000 * (end - event.end);
    if (waits) this.waiting += end - event.end;
    event.end = end;
  }
}
