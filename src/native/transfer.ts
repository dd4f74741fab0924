// Point-to-point calls through the frame.
import { addon } from './addon.ts';
import type { Arrival, Probe, Transfer } from './descriptions.ts';
import { checkFrame, frame, putRegion, takeArrival } from './frame.ts';
import * as L from './layout.ts';
import { onlyInterleaved } from './overlap.ts';
import { pinIfReentrant } from './pin.ts';

/** What a probe found. `message` is a handle if the probe took it. */
export interface Match extends Arrival {
  readonly message: number;
}

function put(side: number, transfer: Transfer): void {
  pinIfReentrant(transfer.call, transfer.region.array);
  putRegion(side, transfer.region);
  frame[L.PEER + side] = transfer.peer;
  frame[L.TAG + side] = transfer.tag;
  frame[L.COMM] = transfer.comm.handle;
  frame[L.KIND] = transfer.kind;
}

function sendFlags({ comm, peer }: Transfer): number {
  return peer === comm.rank && !comm.inter ? L.TO_SELF : 0;
}

function receiveFlags({ region }: Transfer): number {
  return region.type.solid ? L.AS_BYTES : 0;
}

export function callSend(transfer: Transfer, form: number): void {
  put(L.FIRST, transfer);
  frame[L.FORM] = form;
  frame[L.FLAGS] = sendFlags(transfer);
  addon.send(transfer.region.array);
  checkFrame(transfer);
}

export function callReceive(transfer: Transfer, form: number): void {
  put(L.FIRST, transfer);
  frame[L.FORM] = form;
  frame[L.FLAGS] = receiveFlags(transfer);
  frame[L.HANDLE] = transfer.message;
  addon.receive(transfer.region.array);
  checkFrame(transfer);
}

/** The body of a partitioned request. */
export function callPartitionedInit(transfer: Transfer, partitions: number): void {
  put(L.FIRST, transfer);
  frame[L.LENGTH] = partitions;
  addon.partitionedInit(transfer.region.array);
}

/** With `replace`, both transfers have the same buffer. */
export function sendrecv(send: Transfer, receive: Transfer, replace: boolean): Arrival {
  put(L.FIRST, send);
  put(L.SECOND, receive);
  frame[L.FLAGS] = (replace ? L.IN_PLACE : 0) | sendFlags(send) | receiveFlags(receive);
  do addon.sendrecv(send.region.array, receive.region.array);
  while (onlyInterleaved(send.region, receive.region));
  checkFrame(receive);
  return takeArrival();
}

export function probe(what: Probe, blocking: boolean): Match | undefined {
  frame[L.COMM] = what.comm.handle;
  frame[L.PEER] = what.peer;
  frame[L.TAG] = what.tag;
  frame[L.FORM] = blocking ? L.BLOCKING : L.NONBLOCKING;
  frame[L.FLAGS] = what.take ? L.TAKE_MESSAGE : 0;
  addon.probe();
  checkFrame(what);
  if (frame[L.LENGTH] === 0) return undefined;
  const { source, tag, bytes } = takeArrival();
  return { source, tag, bytes, message: what.take ? frame[L.HANDLE] : L.NO_HANDLE };
}
