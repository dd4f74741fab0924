// Nonblocking receives that wait in the inbox, because MPI cannot post them, or because one that it cannot came first.
import { type CommInfo, isReceive, type Probe, type Transfer } from '../native/descriptions.ts';
import { PROC_NULL, RECEIVE, TEST_SOME } from '../native/layout.ts';
import { mpi } from '../native/mpi.ts';
import { pin } from '../native/pin.ts';
import type { Match } from '../native/transfer.ts';
import { backlog, startBriefly } from '../request/blocking.ts';
import type { Request } from '../request/request.ts';
import { driveRequest, type Nonblocking } from '../request/start.ts';
import type { Driver, Task } from '../request/task.ts';
import type { Tagged } from './envelope.ts';
import { Inbox, type Place, type Waiter } from './inbox.ts';
import { describeMatched, describeProbe, itemTypeOf, receiveAllocating } from './message.ts';
import { received, type Received } from './receive.ts';

/** A message this short came whole with its envelope, so receiving it cannot block. */
const EAGER_BYTES = 256;

/** @internal Where a message goes once it has been matched, and what ends the task when it is there. */
export interface Landing {
  readonly transfer: Transfer;
  deliver(): void;
}

/** @internal An irecv: it waits in the inbox, then MPI moves its bytes, and it ends when the program asks for it. */
export class Reception implements Waiter, Driver {
  readonly what: Probe;
  readonly typed: boolean;
  private readonly task: Task;
  private readonly land: (match: Match) => Landing;
  private readonly inbox: Inbox;
  private place: Place | undefined;
  private arrival: { landing: Landing; moving: Task | undefined } | undefined = undefined;

  constructor(task: Task, what: Probe, typed: boolean, land: (match: Match) => Landing) {
    this.task = task;
    this.what = what;
    this.typed = typed;
    this.land = land;
    this.inbox = Inbox.of(what.comm);
    this.place = this.inbox.add(this);
    this.inbox.poll();
  }

  matched(match: Match): void {
    this.place = undefined;
    this.task.expectedBytes = match.bytes;
    try {
      const landing = this.land(match);
      const moving = match.bytes <= EAGER_BYTES ? void mpi.receive(landing.transfer) : startBriefly(landing.transfer);
      this.arrival = { landing, moving };
    } catch (error) {
      this.task.reject(error);
    }
  }

  failed(error: unknown): void {
    this.place = undefined;
    this.task.reject(error);
  }

  // Until there is a match, the inbox is polled as background work.
  poll(): void {
    if (this.arrival === undefined) return;
    const { landing, moving } = this.arrival;
    try {
      if (moving?.done === false) mpi.complete(TEST_SOME, [moving]);
      if (moving?.done === false) return;
      this.arrival = undefined;
      moving?.take();
      landing.deliver();
    } catch (error) {
      this.task.reject(error);
    }
  }

  cancel(): void {
    // A message that has arrived wins the race. MPI may need one probe to notice it, and another to report it.
    for (let i = 0; i < 2 && this.place !== undefined; i++) this.inbox.poll();
    if (this.place === undefined) return this.poll();
    this.inbox.remove(this.place);
    this.place = undefined;
    this.task.abandon();
  }
}

/** `target` is a buffer, or a type to allocate. A message that does not suit it goes with the error, as bytes. */
function receiveInTurn(task: Task, what: Probe, target: unknown, deliver: (by: Transfer, match: Match) => void): void {
  task.driver = new Reception(task, what, true, (match) => {
    try {
      const transfer = describeMatched(what.call, what.comm, match, target);
      return { transfer, deliver: () => deliver(transfer, match) };
    } catch (error) {
      const transfer = describeMatched(what.call, what.comm, match, Uint8Array);
      return { transfer, deliver: () => task.reject(Object.assign(error as Error, { data: transfer.data })) };
    }
  });
}

/** @internal `target` is the type to allocate. */
export function irecvAllocating<T>(
  comm: CommInfo,
  target: unknown,
  source: number | undefined,
  options: (Tagged & Nonblocking) | undefined,
  call = 'irecv',
): Request<Received<T>> {
  itemTypeOf(call, target);
  const what = describeProbe(call, comm, source, options, true);
  return driveRequest(what, options, (task) => {
    if (what.peer === PROC_NULL) task.resolve(receiveAllocating(what, target));
    else receiveInTurn(task, what, target, (transfer, match) => task.resolve(received(transfer, match)));
  });
}

// Posted to MPI, a receive would take the message of an earlier one that waits in the inbox. MPI-3.1 §3.5.
backlog.takes = (task, brief) => {
  const { what } = task;
  if (!isReceive(what) || what.kind !== RECEIVE || !Inbox.ifAhead(what)) return false;
  const { call, comm, peer, tag, region, data } = what;
  if (!brief) pin(call, region.array);
  receiveInTurn(task, { family: 'probe', call, comm, peer, tag, take: true }, data, (_, match) =>
    task.completed(0, match),
  );
  return true;
};
