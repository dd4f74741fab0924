// Times every call that goes through `mpi`.
import { job } from '../../native/abort.ts';
import {
  type Arrival,
  type Collective,
  type CommInfo,
  type Description,
  isReceive,
  type OtherCall,
  type Region,
  type Transfer,
} from '../../native/descriptions.ts';
import { PERSISTENT, TEST_SOME } from '../../native/layout.ts';
import { mpi } from '../../native/mpi.ts';
import type { Pending } from '../../native/pending.ts';
import { spans } from '../span.ts';
import type { Peers } from './peers.ts';
import type { Event, Recorder } from './recorder.ts';

/** Polls with less than this many ms of the program's own work between them are one wait. */
const POLL_GAP = 0.05;
/** Calls that involve no other rank, such as making a datatype, are left out unless they take this many ms. */
const NOTABLE = 0.05;

const bytesIn = ({ count, type }: Region): number => count * type.size;

class Tracer {
  readonly #recorder: Recorder;
  readonly #peers: Peers;
  #posts = 0;
  readonly #postedAt = new WeakMap<Pending, number>();
  /** The wait that the next poll may continue, and how long the event loop had been idle when it was last extended. */
  #polling: Event | undefined;
  #idleTime = 0;
  /** Receives that completed in the call that is running. */
  #arrivals: [Transfer, Arrival, number][] = [];

  constructor(recorder: Recorder, peers: Peers) {
    this.#recorder = recorder;
    this.#peers = peers;
  }

  #address(event: Event, comm: CommInfo, peer: number, tag: number): void {
    const worldRank = this.#peers.of(comm)?.peers[peer] ?? -1;
    event.comm = comm.label;
    if (worldRank >= 0) event.peer = worldRank;
    if (tag >= 0) event.tag = tag;
  }

  #link(event: Event, comm: CommInfo, incoming: boolean, order: number): void {
    if (event.peer === undefined || !this.#recorder.hasRoom) return;
    const ends = incoming ? `${event.peer}>${job.rank}` : `${job.rank}>${event.peer}`;
    event.flow = { channel: `${this.#peers.of(comm)!.id}:${ends}:${event.tag}`, order, incoming };
  }

  sent(transfer: Transfer, start: number, waits: boolean): void {
    const event = this.#recorder.add(
      'send',
      transfer.call,
      start,
      waits,
      transfer.peer < 0 ? 0 : bytesIn(transfer.region),
    );
    this.#address(event, transfer.comm, transfer.peer, transfer.tag);
    this.#link(event, transfer.comm, false, this.#posts++);
    this.#peers.sent(event.peer, event.bytes!);
  }

  received(transfer: Transfer, arrival: Arrival, start: number, name = transfer.call, order = this.#posts++): void {
    const event = this.#recorder.add('receive', name, start, true, arrival.bytes);
    this.#address(event, transfer.comm, arrival.source, arrival.tag);
    this.#link(event, transfer.comm, true, order);
  }

  collective(what: Collective, start: number, waits: boolean): void {
    const event = this.#recorder.add(
      'collective',
      what.call,
      start,
      waits,
      bytesIn(what.send.count > 0 ? what.send : what.recv),
    );
    this.#address(event, what.comm, what.root, -1);
    event.detail = what.op?.name;
    this.#peers.collective(what);
  }

  other({ call, comm, peer, bytes, detail }: OtherCall, start: number, waits: boolean): void {
    if ((comm ?? peer ?? bytes ?? detail) === undefined && performance.now() - start < NOTABLE) return;
    const event = this.#recorder.add(comm && !bytes ? 'collective' : 'other', call, start, waits && !bytes, bytes);
    event.comm = comm?.label;
    event.detail = peer === undefined ? detail : `${detail ?? ''}, target ${peer}`;
  }

  posted(pending: Pending, start: number): void {
    const { what } = pending;
    if (isReceive(what)) {
      this.#postedAt.set(pending, this.#posts++);
      this.#address(this.#recorder.add('receive', what.call, start, false), what.comm, what.peer, what.tag);
    } else this.ran(what, start, false);
  }

  ran(what: Description, start: number, waits: boolean): void {
    if (what.family === 'transfer') this.sent(what, start, waits);
    else if (what.family === 'collective') this.collective(what, start, waits);
    else if (what.family === 'other') this.other(what, start, waits);
    else this.#address(this.#recorder.add('wait', what.call, start, waits), what.comm, what.peer, what.tag);
  }

  completed(pending: Pending, arrival: Arrival): void {
    const order = this.#postedAt.get(pending);
    if (order !== undefined) this.#arrivals.push([pending.what as Transfer, arrival, order]);
  }

  /** Ends a wait or a test. What arrived in it follows, as events that the arrows can point to. */
  waited(start: number, polled: boolean, found: boolean): void {
    if (polled) this.polled(start);
    else this.#recorder.add('wait', 'wait', start, true);
    if (found) this.#polling = undefined;
    for (const [transfer, arrival, order] of this.#arrivals.splice(0)) {
      this.received(transfer, arrival, performance.now(), `${transfer.call} done`, order);
    }
  }

  // An await is thousands of polls, with sleeps of the event loop between them.
  polled(start: number): void {
    const { idleTime } = performance.nodeTiming;
    const last = this.#polling;
    const slept = idleTime - this.#idleTime;
    this.#idleTime = idleTime;
    if (last !== undefined && start - last.end - slept < POLL_GAP + slept / 4)
      this.#recorder.extend(last, performance.now(), true);
    else this.#polling = this.#recorder.add('wait', 'poll', start, true);
  }

  /** Anything but a poll ends the wait that polls were adding to. */
  begin(): number {
    this.#polling = undefined;
    return performance.now();
  }
}

export function intercept(recorder: Recorder, peers: Peers): void {
  const tracer = new Tracer(recorder, peers);
  const inner = { ...mpi };

  /** A call that throws has taken its time too. */
  function timed<T>(what: Description, call: () => T): T {
    const start = tracer.begin();
    try {
      return call();
    } finally {
      tracer.ran(what, start, true);
    }
  }

  mpi.send = (transfer) => timed(transfer, () => inner.send(transfer));
  mpi.collective = (what) => timed(what, () => inner.collective(what));
  mpi.other = (what, body) => timed(what, () => inner.other(what, body));
  mpi.receive = (transfer) => {
    const start = tracer.begin();
    const arrival = inner.receive(transfer);
    tracer.received(transfer, arrival, start);
    return arrival;
  };
  mpi.sendrecv = (send, receive, replace) => {
    tracer.sent({ ...send, call: `${send.call} (send)` }, tracer.begin(), false);
    const start = tracer.begin();
    const arrival = inner.sendrecv(send, receive, replace);
    tracer.received(receive, arrival, start);
    return arrival;
  };
  mpi.probe = (what, blocking) => {
    if (blocking)
      return timed(what.call.endsWith('probe') ? what : { ...what, call: `${what.call} (probe)` }, () =>
        inner.probe(what, true),
      );
    const start = performance.now();
    const match = inner.probe(what, false);
    tracer.waited(start, true, match !== undefined);
    return match;
  };
  mpi.post = (pending, form, body) => {
    const start = tracer.begin();
    inner.post(pending, form, body);
    if (form !== PERSISTENT) tracer.posted(pending, start);
  };
  mpi.start = (pending, made) => {
    const start = tracer.begin();
    inner.start(pending, made);
    tracer.posted(pending, start);
  };
  mpi.complete = (kind, pendings) => {
    const start = performance.now();
    const done = inner.complete(kind, pendings);
    tracer.waited(start, kind === TEST_SOME, done > 0);
    return done;
  };
  mpi.completed = (pending, code, arrival) => {
    if (code >= 0) tracer.completed(pending, arrival);
    inner.completed(pending, code, arrival);
  };
  mpi.opened = (kind, key, origin) => {
    inner.opened(kind, key, origin);
    if (kind === 'communicator') peers.open(key as CommInfo);
  };
  mpi.closed = (kind, key) => {
    if (kind === 'communicator') peers.close(key as CommInfo);
    inner.closed(kind, key);
  };
  spans.begin = (name) => {
    const start = tracer.begin();
    return (async) => {
      tracer.begin();
      recorder.add('span', name, start, false).async = async;
    };
  };
}
