// The hottest calls on whole typed arrays, written straight into the frame. Building a description costs as
// much as the rest of such a call, and only a diagnostic or an error needs one. Each tells whether MPI succeeded.
import { addon } from './addon.ts';
import type { TypedArray } from './arrays.ts';
import type { CommInfo } from './descriptions.ts';
import { frame, wide } from './frame.ts';
import * as L from './layout.ts';
import { mpi } from './mpi.ts';
import { closures } from './pin.ts';
import type { TypeInfo } from './typemap.ts';

const { collective } = mpi;

/** Whether a call needs no description, since nothing intercepts it, and no pin, since no closure can run inside it. */
export function mayBePlain(comm: CommInfo): boolean {
  return mpi.collective === collective && closures.pending === 0 && !comm.inter;
}

// `type` must be the array's own element type, as its size is trusted.
function putArray(side: number, type: TypeInfo, count: number): void {
  frame[L.TYPE + side] = type.handle;
  frame[L.ELEMENT_BYTES + side] = type.size;
  wide[L.COUNT + side] = count;
  wide[L.OFFSET + side] = 0;
}

function putCall(comm: CommInfo, kind: number, form: number, peer: number, flags: number): void {
  frame[L.COMM] = comm.handle;
  frame[L.KIND] = kind;
  frame[L.FORM] = form;
  frame[L.PEER] = peer;
  frame[L.FLAGS] = flags;
}

export function plainSend(
  comm: CommInfo,
  data: TypedArray,
  type: TypeInfo,
  count: number,
  dest: number,
  tag: number,
  form: number,
  flags: number,
): boolean {
  putArray(L.FIRST, type, count);
  putCall(comm, L.SEND_STANDARD, form, dest, dest === comm.rank ? flags | L.TO_SELF : flags);
  frame[L.TAG] = tag;
  addon.send(data);
  return frame[L.CODE] === 0;
}

export function plainReceive(
  comm: CommInfo,
  into: TypedArray,
  type: TypeInfo,
  count: number,
  source: number,
  tag: number,
  form: number,
): boolean {
  putArray(L.FIRST, type, count);
  putCall(comm, L.RECEIVE, form, source, L.AS_BYTES);
  frame[L.TAG] = tag;
  addon.receive(into);
  return frame[L.CODE] === 0;
}

export function plainBarrier(comm: CommInfo): boolean {
  frame[L.COMM] = comm.handle;
  addon.barrier();
  return frame[L.CODE] === 0;
}

export function plainBcast(comm: CommInfo, buffer: TypedArray, type: TypeInfo, count: number, root: number): boolean {
  putArray(L.FIRST, type, count);
  putCall(comm, L.BCAST, L.BLOCKING, root, 0);
  addon.bcast(buffer);
  return frame[L.CODE] === 0;
}

export function plainAllreduce(
  comm: CommInfo,
  data: TypedArray,
  into: TypedArray,
  type: TypeInfo,
  count: number,
  op: number,
): boolean {
  putArray(L.FIRST, type, count);
  putCall(comm, L.ALLREDUCE, L.BLOCKING, 0, data === into ? L.IN_PLACE : 0);
  frame[L.OP] = op;
  addon.allreduce(data, into);
  return frame[L.CODE] === 0;
}
