// Plays the other side of each blocking call, so that one rank can make any of them without hanging. It sits where
// check mode does, and sees a call once its arguments have passed their checks.
import { stateOf } from '../../src/comm/base.ts';
import { isReceive } from '../../src/native/descriptions.ts';
import { ANY_TAG, NEIGHBOR_ALLGATHER, PROC_NULL, RECEIVE_MATCHED, TEST_SOME } from '../../src/native/layout.ts';
import { mpi } from '../../src/native/mpi.ts';

/** Thrown in place of a wait that could never end. */
export class Stuck extends Error {}

const plainCollective = mpi.collective;
const POLL_LIMIT = 50;
const MESSAGE_LIMIT = 2 ** 22;

export class Partner {
  #comms = new WeakMap();
  #random;
  #acting = false;
  #polls = -Infinity;

  constructor(random) {
    this.#random = random;
    this.#around('receive', (call, what) => (this.#act(() => this.#feed(what)), call(what)));
    this.#around('send', (call, what) => this.#absorbing(what, () => call(what)));
    this.#around('sendrecv', (call, send, receive, replace) => {
      this.#act(() => (this.#drain(send), this.#feed(receive)));
      // The message that was fed must stay for the receive, so the two cannot share a tag.
      if (send.tag === receive.tag || receive.tag === ANY_TAG) return this.#exchangeAlone(call, send, receive, replace);
      return this.#absorbing(send, () => call(send, receive, replace), false);
    });
    this.#around('collective', (call, what) => {
      if (!this.#canEnd(what)) throw new Stuck();
      return call(what);
    });
    this.#around('probe', (call, what, blocking) => {
      if (blocking || this.#poll()) this.#act(() => this.#feed(what));
      return call(what, blocking);
    });
    this.#around('complete', (call, kind, pendings) => {
      if (kind === TEST_SOME && !this.#poll()) return call(kind, pendings);
      const sure = this.#act(() => pendings.map(({ what }) => this.#satisfy(what)).every(Boolean));
      const active = pendings.filter((pending) => pending.active);
      if (!sure) this.#poll();
      return active.length === 0 ? pendings.length : call(sure ? kind : TEST_SOME, active);
    });
  }

  /** The partner can answer only on communicators that it has been shown. */
  meet(comm) {
    this.#comms.set(stateOf('meet', comm), comm);
  }

  /** Runs `body`, and makes it throw if it keeps polling. */
  limit(body) {
    const outer = this.#polls;
    this.#polls = 0;
    try {
      return body();
    } finally {
      this.#polls = outer;
    }
  }

  /** Runs `body` with collectives left alone, which lets the package take its short cuts. It must not block. */
  standAside(body) {
    const wrapper = mpi.collective;
    mpi.collective = plainCollective;
    try {
      return body();
    } finally {
      mpi.collective = wrapper;
    }
  }

  // Tells when it is time to step in.
  #poll() {
    if (++this.#polls > POLL_LIMIT) throw new Stuck();
    return this.#polls === POLL_LIMIT / 2;
  }

  #around(name, wrapper) {
    const call = mpi[name];
    mpi[name] = (...args) => (this.#acting ? call(...args) : wrapper(call, ...args));
  }

  #act(body) {
    this.#acting = true;
    try {
      return body();
    } finally {
      this.#acting = false;
    }
  }

  #commOf({ comm }) {
    if (comm.freed || !this.#comms.has(comm)) throw new Stuck();
    return this.#comms.get(comm);
  }

  // A graph can give this rank more edges from itself than to itself, or fewer.
  #canEnd(collective) {
    if (collective.kind < NEIGHBOR_ALLGATHER) return true;
    const { sources, destinations } = this.#commOf(collective);
    return sources?.length === destinations?.length;
  }

  #satisfy(what) {
    if (what.family === 'collective') return this.#canEnd(what);
    if (what.family !== 'transfer') return false;
    if (isReceive(what)) this.#feed(what);
    // A send that a probe has matched waits for whoever holds the message.
    else this.#drain(what);
    return isReceive(what);
  }

  // Once a message is left waiting, every receive that was posted for it has had one.
  #feed(what) {
    if (what.peer === PROC_NULL || what.kind === RECEIVE_MATCHED) return;
    const comm = this.#commOf(what);
    const room = what.region ? Math.min(what.region.count * what.region.type.size, MESSAGE_LIMIT) : 16;
    // The public call would not show a message that a receive in the inbox is about to take.
    const look = { family: 'probe', call: 'iprobe', comm: what.comm, peer: 0, tag: what.tag, take: false };
    while (!mpi.probe(look, false)) {
      const bytes = new Uint8Array(this.#random.pick([room, room, room, 0, 3, room + 8, 2 * room + 70_000]));
      comm.isend(bytes.fill(this.#random.below(256)), 0, { tag: Math.max(what.tag, 0) });
    }
  }

  #drain(what) {
    if (what.peer === PROC_NULL) return;
    const comm = this.#commOf(what);
    for (let message; (message = comm.improbe(0, { tag: what.tag }));) {
      message.recv(new Uint8Array(Math.min(message.byteLength, 2 ** 30)));
    }
  }

  #absorbing(what, send, drain = true) {
    if (what.peer === PROC_NULL) return send();
    const bytes = what.region.count * what.region.type.size;
    if (bytes > MESSAGE_LIMIT) throw new Stuck();
    const request = this.#act(() => {
      if (drain) this.#drain(what);
      return this.#commOf(what).irecv(new Uint8Array(bytes), 0, { tag: what.tag });
    });
    try {
      return send();
    } finally {
      this.#act(() => request.cancel());
    }
  }

  // With nothing waiting and no receive posted, the call's own send is what it receives.
  #exchangeAlone(call, send, receive, replace) {
    if (send.peer === PROC_NULL) return call(send, receive, replace);
    if (receive.peer === PROC_NULL) return this.#absorbing(send, () => call(send, receive, replace));
    this.#act(() => (this.#feed({ ...receive, tag: send.tag }), this.#drain(receive)));
    return call(send, receive, replace);
  }
}
