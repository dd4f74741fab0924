// Point-to-point transfers of objects. Each is one MPI message, so it matches and keeps its order like any other.
import type { CommInfo, Probe, Transfer } from '../../native/descriptions.ts';
import { wrongType } from '../../native/errors.ts';
import { NO_HANDLE, PROC_NULL, RECEIVE_MATCHED, SEND_STANDARD } from '../../native/layout.ts';
import type { Match } from '../../native/transfer.ts';
import { blockOn, polled, runBackground, startBriefly } from '../../request/blocking.ts';
import type { Request } from '../../request/request.ts';
import { driveRequest, type Nonblocking, startRequest } from '../../request/start.ts';
import type { Task } from '../../request/task.ts';
import { destOf, type Status } from '../envelope.ts';
import { Inbox } from '../inbox.ts';
import { describeProbe, type Message, probeUntilFound } from '../message.ts';
import { type ExchangeOptions, receive, tagsOf } from '../receive.ts';
import { Reception } from '../reception.ts';
import { describeSend, send, type SendOptions } from '../send.ts';
import { type Codec, read, write } from './codec.ts';
import { Scratch } from './scratch.ts';

/** An object that has been received. */
export interface ReceivedObject<T> extends Status {
  /** A copy of what was sent. Undefined from PROC_NULL. */
  value: T;
}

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
  polled.until(what, () => {
    runBackground();
    return outcome !== undefined;
  });
  const { match, error } = outcome!;
  if (match === undefined) throw error;
  return match;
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
    if (what.peer === PROC_NULL) return task.resolve(receiveObject(what, codec));
    task.driver = new Reception(task, what, false, (match) => {
      const scratch = Scratch.borrow(match.bytes);
      const deliver = () => task.resolve(decoded(what.call, codec, scratch, match));
      return { transfer: receiving(what, match, scratch), deliver };
    });
  });
}
