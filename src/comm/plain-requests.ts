// Short cuts for `isend` and `irecv`, on the terms of plain.ts: they only accept, and the general way has the messages.
// V8 inlines only so much into one function, so `membersOf` and `checkFrame` are not called when they have no work.
import { elementTypeOf } from '../data/predefined.ts';
import { lengthOf, type TypedArray } from '../native/arrays.ts';
import type { CommInfo, Region, Transfer } from '../native/descriptions.ts';
import { checkFrame, frame } from '../native/frame.ts';
import * as L from '../native/layout.ts';
import { pin } from '../native/pin.ts';
import { mayBePlain, plainReceive, plainSend } from '../native/plain.ts';
import { backlog } from '../request/blocking.ts';
import type { Request } from '../request/request.ts';
import { membersOf } from '../request/scope.ts';
import { adoptRequest, sentRequest } from '../request/start.ts';
import { isDest, isRecvTag, isSendTag, isSource } from './envelope.ts';
import { received, type Received } from './receive.ts';

/** MPI mostly completes a send of up to this many bytes as it starts it, and then there is nothing to keep track of. */
const SMALL_SEND = 4000;
/** Testing one that is not complete runs MPI's progress engine, which may give the core away. */
const UNTESTED_AFTER_MISS = 64;
let untested = 0;

function transferOf(call: string, kind: number, comm: CommInfo, region: Region, peer: number, tag: number): Transfer {
  return { family: 'transfer', call, kind, comm, region, peer, tag, message: L.NO_HANDLE, data: region.array };
}

/** @internal */
export function tryIsend(
  comm: CommInfo,
  data: unknown,
  dest: unknown,
  tag: unknown = 0,
  scope?: unknown,
): Request<void> | undefined {
  const type = elementTypeOf(data);
  if (type === undefined || !mayBePlain(comm) || !isDest(comm, dest) || !isSendTag(tag)) return undefined;
  const array = data as TypedArray;
  const count = lengthOf(array);
  if (count === 0) return undefined;
  const members = scope === undefined ? undefined : membersOf('isend', scope);
  pin('isend', array);
  const tested = count * type.size <= SMALL_SEND && (untested === 0 || --untested === 0);
  const ok = plainSend(comm, array, type, count, dest, tag, L.NONBLOCKING, tested ? L.TEST_AT_ONCE : 0);
  if (ok && frame[L.HANDLE] === L.NO_HANDLE) return sentRequest();
  if (tested) untested = UNTESTED_AFTER_MISS;
  const transfer = transferOf('isend', L.SEND_STANDARD, comm, { array, type, count, offset: 0 }, dest, tag);
  if (!ok) checkFrame(transfer);
  return adoptRequest(transfer, members);
}

/** @internal */
export function tryIrecv<T>(
  comm: CommInfo,
  into: T,
  source: unknown = L.ANY_SOURCE,
  tag: unknown = L.ANY_TAG,
  scope?: unknown,
): Request<Received<T>> | undefined {
  const type = elementTypeOf(into);
  if (type === undefined || !mayBePlain(comm) || !isSource(comm, source) || !isRecvTag(tag)) return undefined;
  const array = into as TypedArray;
  const count = lengthOf(array);
  if (count === 0 || backlog.length > 0) return undefined;
  const members = scope === undefined ? undefined : membersOf('irecv', scope);
  pin('irecv', array);
  const ok = plainReceive(comm, array, type, count, source, tag, L.NONBLOCKING);
  const transfer = transferOf('irecv', L.RECEIVE, comm, { array, type, count, offset: 0 }, source, tag);
  if (!ok) checkFrame(transfer);
  return adoptRequest(transfer, members, received<T>);
}
