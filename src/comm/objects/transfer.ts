// Point-to-point transfers of objects. Each is one MPI message, so it matches and keeps its order like any other.
import type { CommInfo, Probe, Transfer } from '../../native/descriptions.ts';
import { wrongType } from '../../native/errors.ts';
import { NO_HANDLE, PROC_NULL, RECEIVE_MATCHED, SEND_STANDARD, TEST_SOME } from '../../native/layout.ts';
import { mpi } from '../../native/mpi.ts';
import type { Match } from '../../native/transfer.ts';
import { blockOn, runBackground, startBriefly } from '../../request/blocking.ts';
import type { Request } from '../../request/request.ts';
import { driveRequest, type Nonblocking, startRequest, startTask } from '../../request/start.ts';
import type { Driver, Task } from '../../request/task.ts';
import { destOf, type Status } from '../envelope.ts';
import { describeProbe, type Message, probeUntilFound } from '../message.ts';
import { type ExchangeOptions, receive, tagsOf } from '../receive.ts';
import { describeSend, send, type SendOptions } from '../send.ts';
import { type Codec, read, write } from './codec.ts';
import { Inbox, type Place, type Waiter } from './inbox.ts';
import { Scratch } from './scratch.ts';

/** An object that has been received. */
export interface ReceivedObject<T> extends Status {
  /** A copy of what was sent. Undefined from PROC_NULL. */
  value: T;
}

/** A message this short came whole with its envelope, so receiving it cannot block. */
const EAGER_BYTES = 256;

function encoded(call: string, codec: Codec | undefined, value: unknown): Scratch {
  const scratch = Scratch.borrow();
  write(call, 'value', codec, scratch, value);
  return scratch;
}

function sending(call: string, comm: CommInfo, scratch: Scratch, dest: number, options?: SendOptions): Transfer {
  const { region } = scratch;
  if (options !== undefined) {
    return { ...describeSend(call, comm, scratch.bytes.subarray(0, scratch.length), dest, options), region };
  }
  const peer = destOf(call, comm, dest);
  return { family: 'transfer', call, kind: SEND_STANDARD, comm, region, peer, tag: 0, message: NO_HANDLE, data: null };
}

function receiving({ call, comm }: Probe, { source: peer, tag, message }: Match, { region }: Scratch): Transfer {
  return { family: 'transfer', call, kind: RECEIVE_MATCHED, comm, region, peer, tag, message, data: null };
}

function decoded<T>(call: string, codec: Codec | undefined, scratch: Scratch, status: Status): ReceivedObject<T> {
  const { source, tag } = status;
  const value = source === PROC_NULL ? undefined : read(call, codec, scratch.reader, 0, scratch.length, status);
  scratch.release();
  return { value: value as T, source, tag };
}

/** @internal */
export function sendObject(
  call: string,
  comm: CommInfo,
  codec: Codec | undefined,
  value: unknown,
  dest: number,
  options: SendOptions | undefined,
): void {
  const scratch = encoded(call, codec, value);
  send(sending(call, comm, scratch, dest, options));
  scratch.release();
}

/** @internal */
export function startSend(
  call: string,
  comm: CommInfo,
  codec: Codec | undefined,
  value: unknown,
  dest: number,
  options: (SendOptions & Nonblocking) | undefined,
): Request<void> {
  const scratch = encoded(call, codec, value);
  return startRequest(sending(call, comm, scratch, dest, options), options, () => scratch.release());
}

/** Blocks until a message is this receive's, behind any that were posted earlier. */
function awaitMatch(what: Probe): Match {
  const inbox = what.peer === PROC_NULL ? undefined : Inbox.ifOccupied(what.comm);
  if (inbox === undefined) return probeUntilFound(what);
  let outcome = undefined as { match?: Match; error?: unknown } | undefined;
  inbox.add({ what, matched: (match) => (outcome = { match }), failed: (error) => (outcome = { error }) });
  while (outcome === undefined) runBackground();
  if (outcome.match === undefined) throw outcome.error;
  return outcome.match;
}

/** @internal `sent` is the other half of an exchange, which ends before a bad message can throw. */
export function receiveObject<T>(what: Probe, codec: Codec | undefined, sent?: Task): ReceivedObject<T> {
  const match = awaitMatch(what);
  const scratch = Scratch.borrow(match.bytes);
  receive(receiving(what, match, scratch));
  if (sent !== undefined) blockOn(sent);
  return decoded(what.call, codec, scratch, match);
}

/** @internal */
export function exchangeObjects<T>(
  call: string,
  comm: CommInfo,
  codec: Codec | undefined,
  value: unknown,
  dest: number,
  source: number,
  options: ExchangeOptions | undefined,
): ReceivedObject<T> {
  const { sendTag, recvTag } = tagsOf(call, options);
  const what = describeProbe(call, comm, source, { tag: recvTag }, true);
  const scratch = encoded(call, codec, value);
  const outgoing = { ...sending(call, comm, scratch, dest), tag: sendTag };
  return receiveObject(
    what,
    codec,
    startBriefly(outgoing, () => scratch.release()),
  );
}

/** @internal */
export function readMessage<T>(call: string, codec: Codec | undefined, message: Message): ReceivedObject<T> {
  if (typeof message?.recv !== 'function' || !Number.isSafeInteger(message.byteLength)) {
    throw wrongType(call, 'message', 'a Message from mprobe(), improbe() or messages()', message);
  }
  const scratch = Scratch.borrow(message.byteLength);
  message.recv(new DataView(scratch.bytes.buffer, 0, scratch.length));
  return decoded(call, codec, scratch, message);
}

/** @internal */
export function startReceive<T>(
  what: Probe,
  codec: Codec | undefined,
  options: Nonblocking | undefined,
): Request<ReceivedObject<T>> {
  return driveRequest(what, options, (task) => {
    if (what.peer === PROC_NULL) task.resolve(receiveObject(what, codec));
    else task.driver = new Reception(task, what, codec);
  });
}

/** An irecv: it waits in the inbox, then MPI moves its bytes, and it is decoded when the program asks for it. */
class Reception<T> implements Waiter, Driver {
  readonly what: Probe;
  private readonly task: Task<ReceivedObject<T>>;
  private readonly codec: Codec | undefined;
  private readonly inbox: Inbox;
  private place: Place | undefined;
  private arrival: { match: Match; scratch: Scratch; moving: Task | undefined } | undefined = undefined;

  constructor(task: Task<ReceivedObject<T>>, what: Probe, codec: Codec | undefined) {
    this.task = task;
    this.what = what;
    this.codec = codec;
    this.inbox = Inbox.of(what.comm);
    this.place = this.inbox.add(this);
    this.inbox.poll();
  }

  matched(match: Match): void {
    this.place = undefined;
    this.task.expectedBytes = match.bytes;
    try {
      const scratch = Scratch.borrow(match.bytes);
      const transfer = receiving(this.what, match, scratch);
      const moving = match.bytes <= EAGER_BYTES ? void mpi.receive(transfer) : startTask(transfer);
      this.arrival = { match, scratch, moving };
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
    const { match, scratch, moving } = this.arrival;
    try {
      if (moving?.done === false) mpi.complete(TEST_SOME, [moving]);
      if (moving?.done === false) return;
      this.arrival = undefined;
      moving?.take();
      this.task.resolve(decoded(this.what.call, this.codec, scratch, match));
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
