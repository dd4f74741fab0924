// Blocking barrier, bcast and allreduce, written straight into the frame. Describing such a call costs as much as the
// rest of it, and only a diagnostic or an error needs that. Each tells whether MPI succeeded.
import { addon } from './addon.ts';
import { putBuffer } from './collective.ts';
import type { CommInfo, Region } from './descriptions.ts';
import { frame, putRegion, wide } from './frame.ts';
import * as L from './layout.ts';
import { mpi } from './mpi.ts';
import { closures } from './pin.ts';
import { emptyTray, fitsTray, putTray } from './tray.ts';

const { collective } = mpi;

/** Whether a call needs no description, since nothing intercepts it, and no pin, since no closure can run inside it. */
export function mayCutShort(comm: CommInfo): boolean {
  return mpi.collective === collective && closures.pending === 0 && !comm.inter;
}

export function callBarrier(comm: CommInfo): boolean {
  frame[L.COMM] = comm.handle;
  addon.barrier();
  return frame[L.CODE] === 0;
}

export function callBcast(comm: CommInfo, buffer: Region, root: number): boolean {
  const copied = fitsTray(buffer);
  putBuffer(L.FIRST, buffer, copied);
  frame[L.COMM] = comm.handle;
  frame[L.PEER] = root;
  addon.bcast(buffer.array);
  if (copied && root !== comm.rank) emptyTray(L.FIRST, buffer, buffer.count);
  return frame[L.CODE] === 0;
}

/** The two regions have the same type and count. */
export function callAllreduce(comm: CommInfo, data: Region, into: Region, op: number): boolean {
  putRegion(L.FIRST, data);
  putRegion(L.SECOND, into);
  frame[L.COMM] = comm.handle;
  frame[L.FLAGS] = data.array === into.array ? L.IN_PLACE : 0;
  frame[L.OP] = op;
  addon.allreduce(data.array, into.array);
  return frame[L.CODE] === 0;
}

/** `cell` is a region of one float64. Gives undefined for a failure. */
export function callNumberAllreduce(comm: CommInfo, cell: Region, value: number, op: number): number | undefined {
  putTray(L.FIRST, cell);
  putTray(L.SECOND, cell);
  wide[L.TRAYS / 8] = value;
  frame[L.COMM] = comm.handle;
  frame[L.FLAGS] = 0;
  frame[L.OP] = op;
  addon.allreduce(cell.array, cell.array);
  return frame[L.CODE] === 0 ? wide[(L.TRAYS + L.TRAY_BYTES) / 8] : undefined;
}
