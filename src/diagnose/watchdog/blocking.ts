// Posts every call that can block on the board.
import type { Description, Transfer } from '../../native/descriptions.ts';
import { TEST_SOME, WAIT_ALL } from '../../native/layout.ts';
import { mpi } from '../../native/mpi.ts';
import type { Pending } from '../../native/pending.ts';
import { polled } from '../../request/blocking.ts';
import { asCalled, noteOpened } from '../own-calls.ts';
import { type Board, PEER, PHRASE, SERIAL, TAG } from './board.ts';

/** The short way for sends and receives, which mostly have the name and the communicator of the one before. */
function watchTransfers(board: Board, { send, receive }: typeof mpi): void {
  const { slots } = board;
  const lastSend = { call: '', label: '', phrase: 0 };
  const lastReceive = { ...lastSend };
  board.onForget = () => (lastSend.call = lastReceive.call = '');

  function remember(last: typeof lastSend, what: Transfer): void {
    last.phrase = board.phrase(what);
    last.call = what.call;
    last.label = what.comm.label;
  }

  function enter(last: typeof lastSend, what: Transfer): void {
    if (what.call !== last.call || what.comm.label !== last.label) remember(last, what);
    slots[PHRASE] = last.phrase;
    slots[PEER] = what.peer;
    slots[TAG] = what.tag;
    board.enter();
  }

  mpi.send = (what) => {
    if (slots[SERIAL] !== 0) return send(what);
    enter(lastSend, what);
    try {
      send(what);
    } finally {
      slots[SERIAL] = 0;
    }
  };
  mpi.receive = (what) => {
    if (slots[SERIAL] !== 0) return receive(what);
    enter(lastReceive, what);
    try {
      return receive(what);
    } finally {
      slots[SERIAL] = 0;
    }
  };
}

export function watchBlockingCalls(board: Board): void {
  const inner = { ...mpi };
  const { wait, until } = polled;
  const single = <T>(what: Description, body: () => T): T => board.during(1, () => what, body);
  const several = <T>(list: readonly Pending[], body: () => T): T =>
    board.during(list.length, (i) => list[i].what, body);

  // One after another, as the addon does it, so that the board names a request that has not completed.
  function waitForEach(pendings: readonly Pending[]): number {
    for (const pending of pendings) {
      if (!pending.active) continue;
      board.write(0, pending.what);
      inner.complete(WAIT_ALL, [pending]);
    }
    return pendings.length;
  }

  watchTransfers(board, inner);
  mpi.sendrecv = (send, receive, replace) =>
    board.during(
      2,
      (i) => (i === 0 ? send : receive),
      () => inner.sendrecv(send, receive, replace),
    );
  mpi.probe = (what, blocking) => (blocking ? single(what, () => inner.probe(what, true)) : inner.probe(what, false));
  mpi.collective = (what) => single(asCalled(what), () => inner.collective(what));
  mpi.other = (what, body) => single(asCalled(what), () => inner.other(what, body));
  mpi.complete = (kind, pendings) => {
    if (kind === TEST_SOME || board.taken) return inner.complete(kind, pendings);
    if (kind === WAIT_ALL) return single(pendings[0].what, () => waitForEach(pendings));
    return several(pendings, () => inner.complete(kind, pendings));
  };
  mpi.opened = (kind, key, origin) => {
    noteOpened(kind, key);
    inner.opened(kind, key, origin);
  };
  polled.wait = (kind, tasks) => several(tasks, () => wait(kind, tasks));
  polled.until = (what, attempt) => single(what, () => until(what, attempt));
}
