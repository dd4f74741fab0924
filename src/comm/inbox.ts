// Receives of unknown length cannot be posted to MPI, so they wait here, and are matched by MPI's own rule: a message
// goes to the earliest receive that fits it, and never overtakes an earlier one from its sender. MPI-3.1 §3.5.
import { report } from '../native/abort.ts';
import { library } from '../native/addon.ts';
import { type CommInfo, describe, type Probe, type Transfer } from '../native/descriptions.ts';
import { freedError } from '../native/errors.ts';
import { finalizedError } from '../native/gate.ts';
import { ANY_SOURCE, ANY_TAG, PROC_NULL } from '../native/layout.ts';
import { mpi } from '../native/mpi.ts';
import type { Match } from '../native/transfer.ts';
import { addBackground, backlog, removeBackground } from '../request/blocking.ts';
import type { Status } from './envelope.ts';
import { onDemand } from './on-demand.ts';

/** A receive that waits for its message. Its methods run inside other MPI calls, and must not throw. */
export interface Waiter {
  readonly what: Probe;
  /** It receives a typed buffer, so no later receive may overtake it. */
  readonly typed?: boolean;
  matched(match: Match): void;
  failed(error: unknown): void;
}

/** A waiter's place in the queue of those with its source and tag. */
export interface Place {
  readonly waiter: Waiter;
  readonly order: number;
  previous: Place | undefined;
  next: Place | undefined;
}

interface Queue {
  first: Place;
  last: Place;
}

/** Bounds the work of one poll, however many receives are waiting. */
const PROBES_PER_POLL = 64;
/** Tags fit in 31 bits, so this is exact for two million ranks. */
const keyOf = (source: number, tag: number): number =>
  (source === ANY_SOURCE ? 0 : source + 1) + (tag === ANY_TAG ? 0 : tag + 1) * 2 ** 21;

const inboxes = new WeakMap<CommInfo, Inbox>();
const occupied = new Set<Inbox>();
let watchesFinalize = false;

/** The receives that are waiting on one communicator. */
export class Inbox {
  readonly comm: CommInfo;
  private readonly queues = new Map<number, Queue>();
  private turns: Iterator<Queue, undefined> | undefined;
  private posted = 0;
  private typed = 0;

  private constructor(comm: CommInfo) {
    this.comm = comm;
  }

  static of(comm: CommInfo): Inbox {
    let inbox = inboxes.get(comm);
    if (inbox === undefined) inboxes.set(comm, (inbox = new Inbox(comm)));
    return inbox;
  }

  /** The inbox of `comm`, if any receive is waiting in it. */
  static ifOccupied(comm: CommInfo): Inbox | undefined {
    const inbox = occupied.size > 0 ? inboxes.get(comm) : undefined;
    return inbox && occupied.has(inbox) ? inbox : undefined;
  }

  /** The inbox, if a receive of a typed buffer is in it, and a receive there could want the same message as `later`. */
  static ifAhead(later: Probe | Transfer): Inbox | undefined {
    const inbox = backlog.length > 0 && later.peer !== PROC_NULL ? inboxes.get(later.comm) : undefined;
    if (inbox === undefined || inbox.typed === 0) return undefined;
    if (inbox.wants({ source: later.peer, tag: later.tag })) return inbox;
    if (later.peer !== ANY_SOURCE && later.tag !== ANY_TAG) return undefined;
    const meet = (a: number, b: number, any: number): boolean => a === b || a === any || b === any;
    for (const { first } of inbox.queues.values()) {
      const { peer, tag } = first.waiter.what;
      if (meet(peer, later.peer, ANY_SOURCE) && meet(tag, later.tag, ANY_TAG)) return inbox;
    }
    return undefined;
  }

  /** Whether a message with this envelope would go to a receive here. */
  wants(envelope: Status): boolean {
    return this.earliestFor(envelope) !== undefined;
  }

  private countTyped({ typed }: Waiter, change: number): void {
    if (!typed) return;
    this.typed += change;
    backlog.length += change;
  }

  add(waiter: Waiter): Place {
    this.countTyped(waiter, 1);
    if (this.queues.size === 0) {
      if (!watchesFinalize) watchFinalize();
      occupied.add(this);
      addBackground(this.poll);
    }
    const key = keyOf(waiter.what.peer, waiter.what.tag);
    const queue = this.queues.get(key);
    const place = { waiter, order: this.posted++, previous: queue?.last, next: undefined };
    if (queue) queue.last = queue.last.next = place;
    else this.queues.set(key, { first: place, last: place });
    return place;
  }

  remove({ waiter, previous, next }: Place): void {
    this.countTyped(waiter, -1);
    const key = keyOf(waiter.what.peer, waiter.what.tag);
    const queue = this.queues.get(key)!;
    if (previous) previous.next = next;
    else if (next) queue.first = next;
    if (next) next.previous = previous;
    else if (previous) queue.last = previous;
    if (previous || next) return;
    this.queues.delete(key);
    if (this.queues.size > 0) return;
    this.turns = undefined;
    occupied.delete(this);
    removeBackground(this.poll);
  }

  /** Matches the messages that have arrived. */
  readonly poll = (): void => {
    try {
      if (this.comm.freed) return this.failAll((call) => freedError(call, `the communicator ${this.comm.label}`));
      for (let left = PROBES_PER_POLL; left > 0 && this.queues.size > 0; left--) if (!this.matchOne()) break;
      if (library.features.faultTolerance) onDemand().failOrphans(this);
    } catch (error) {
      this.failAll(() => error);
    }
  };

  private matchOne(): boolean {
    const { first } = this.nextQueue();
    if (this.queues.size === 1) return this.take(first, first.waiter.what);

    // One look tells whether anything has arrived at all, and mostly finds a message that is wanted.
    const { what } = first.waiter;
    const oldest = this.peek(what, ANY_SOURCE, ANY_TAG);
    if (oldest === undefined) return false;
    if (this.offer(oldest)) return true;
    for (let left = Math.min(this.queues.size, PROBES_PER_POLL), own = what; ;) {
      const seen = this.peek(own, own.peer, own.tag);
      if (seen) {
        // An earlier receive for any tag must get the sender's first message, which need not be the one seen.
        const forAnyTag = this.earliestFor(seen)!.waiter.what.tag === ANY_TAG;
        const chosen = forAnyTag ? this.peek(own, seen.source, ANY_TAG) : seen;
        return chosen !== undefined && this.offer(chosen);
      }
      if (--left === 0) return false;
      own = this.nextQueue().first.waiter.what;
    }
  }

  /** Each queue in turn. */
  private nextQueue(): Queue {
    return this.turns?.next().value ?? (this.turns = this.queues.values()).next().value!;
  }

  private peek(what: Probe, peer: number, tag: number): Match | undefined {
    return mpi.probe({ ...what, peer, tag, take: false }, false);
  }

  private earliestFor({ source, tag }: Status): Place | undefined {
    let earliest: Place | undefined;
    for (const key of [
      keyOf(source, tag),
      keyOf(source, ANY_TAG),
      keyOf(ANY_SOURCE, tag),
      keyOf(ANY_SOURCE, ANY_TAG),
    ]) {
      const place = this.queues.get(key)?.first;
      if (place && (earliest === undefined || place.order < earliest.order)) earliest = place;
    }
    return earliest;
  }

  private offer(seen: Match): boolean {
    const place = this.earliestFor(seen);
    return place !== undefined && this.take(place, { ...place.waiter.what, peer: seen.source, tag: seen.tag });
  }

  private take(place: Place, what: Probe): boolean {
    const match = mpi.probe(what, false);
    if (match === undefined) return false;
    this.remove(place);
    place.waiter.matched(match);
    return true;
  }

  /** Ends every waiting receive. */
  failAll(errorFor: (call: string) => unknown): void {
    for (const place of this.places()) {
      this.remove(place);
      place.waiter.failed(errorFor(place.waiter.what.call));
    }
  }

  places(): Place[] {
    const places = [];
    for (const queue of this.queues.values()) {
      for (let place: Place | undefined = queue.first; place; place = place.next) places.push(place);
    }
    return places;
  }
}

/** How long receives that nobody waited for get to find their messages. */
const GRACE_MS = 200;
const LISTED = 10;

// The universe reports only the requests that MPI knows of.
function watchFinalize(): void {
  watchesFinalize = true;
  const { finalizing } = mpi;
  mpi.finalizing = () => {
    const deadline = Date.now() + GRACE_MS;
    while (occupied.size > 0 && Date.now() < deadline) for (const inbox of occupied) inbox.poll();
    const left = [...occupied].flatMap((inbox) => inbox.places());
    if (left.length > 0) {
      const lines = left.slice(0, LISTED).map(({ waiter }) => `\n  ${describe(waiter.what)}`);
      report(`is finalizing with ${left.length} pending request${left.length === 1 ? '' : 's'}:${lines.join('')}`);
    }
    for (const inbox of occupied) inbox.failAll(finalizedError);
    finalizing.call(mpi);
  };
}
