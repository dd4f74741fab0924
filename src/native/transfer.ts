// Point-to-point calls through the frame.
import { addon } from './addon.ts';
import type { Arrival, Probe, Region, Transfer } from './descriptions.ts';
import { checkFrame, frame, putRegion, takeArrival, wide } from './frame.ts';
import * as L from './layout.ts';
import { onlyInterleaved } from './overlap.ts';
import { closures, pinFor } from './pin.ts';
import { emptyTray, fillTray, fitsTray, putTray } from './tray.ts';

/** What a probe found. `message` is a handle if the probe took it. */
export interface Match extends Arrival {
  readonly message: number;
}

function putEnvelope(side: number, { peer, tag, comm, kind }: Transfer): void {
  frame[L.PEER + side] = peer;
  frame[L.TAG + side] = tag;
  frame[L.COMM] = comm.handle;
  frame[L.KIND] = kind;
}

function putBuffer(side: number, { call, region }: Transfer, form: number): void {
  pinFor(form, call, region.array);
  putRegion(side, region);
}

function sendFlags({ comm, peer }: Transfer): number {
  return peer === comm.rank && !comm.inter ? L.TO_SELF : 0;
}

function receiveFlags({ region }: Transfer): number {
  return region.type.solid ? L.AS_BYTES : 0;
}

/** With the flag TEST_AT_ONCE, a nonblocking send that is already complete leaves NO_HANDLE. */
export function callSend(transfer: Transfer, form: number, flags = 0): void {
  const { region } = transfer;
  if (form !== L.PERSISTENT && fitsTray(region)) {
    putTray(L.FIRST, region);
    fillTray(L.FIRST, region);
  } else putBuffer(L.FIRST, transfer, form);
  putEnvelope(L.FIRST, transfer);
  frame[L.FORM] = form === L.BRIEF ? L.NONBLOCKING : form;
  frame[L.FLAGS] = flags | sendFlags(transfer);
  addon.send(region.array);
  checkFrame(transfer);
}

export function callReceive(transfer: Transfer, form: number): void {
  const { region } = transfer;
  const copied = form === L.BLOCKING && closures.pending === 0 && fitsTray(region);
  if (copied) putTray(L.FIRST, region);
  else putBuffer(L.FIRST, transfer, form);
  putEnvelope(L.FIRST, transfer);
  frame[L.FORM] = form === L.BRIEF ? L.NONBLOCKING : form;
  frame[L.FLAGS] = receiveFlags(transfer);
  frame[L.HANDLE] = transfer.message;
  addon.receive(region.array);
  if (copied) emptyTray(L.FIRST, region, arrivedIn(region));
  checkFrame(transfer);
}

/** How many of the region's elements a blocking receive has filled, even if it failed. */
function arrivedIn({ count, type }: Region): number {
  const bytes = frame[L.CODE] < 0 ? 0 : wide[L.STATUS_BYTES];
  return bytes >= count * type.size ? count : Math.floor(bytes / type.size);
}

/** The body of a partitioned request. */
export function callPartitionedInit(transfer: Transfer, partitions: number): void {
  putBuffer(L.FIRST, transfer, L.PERSISTENT);
  putEnvelope(L.FIRST, transfer);
  frame[L.LENGTH] = partitions;
  addon.partitionedInit(transfer.region.array);
}

/** With `replace`, both transfers have the same buffer. */
export function sendrecv(send: Transfer, receive: Transfer, replace: boolean): Arrival {
  putBuffer(L.FIRST, send, L.BLOCKING);
  putBuffer(L.SECOND, receive, L.BLOCKING);
  putEnvelope(L.FIRST, send);
  putEnvelope(L.SECOND, receive);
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
