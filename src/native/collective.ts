// Collectives and packing through the frame.
import { addon } from './addon.ts';
import type { Collective, CommInfo, Pieces, Region } from './descriptions.ts';
import { checkFrame, frame, putRegion, unboxed, wide } from './frame.ts';
import * as L from './layout.ts';
import { onlyInterleaved } from './overlap.ts';
import { closures, pin } from './pin.ts';
import { emptyTray, fillTray, fitsTray, putTray } from './tray.ts';

// The addon takes the pieces of both sides as one list of (count, displacement, type handle).
function putPieces(sides: readonly (Pieces | undefined)[]): Float64Array {
  const table = new Float64Array(3 * ((sides[0]?.counts.length ?? 0) + (sides[1]?.counts.length ?? 0)));
  let at = 0;
  sides.forEach((pieces, side) => {
    frame[L.PIECES + side] = pieces?.counts.length ?? 0;
    pieces?.counts.forEach((count, i) => {
      table[at++] = count;
      table[at++] = pieces.displacements[i];
      table[at++] = pieces.types?.[i].handle ?? L.NO_HANDLE;
    });
  });
  return table;
}

export function putBuffer(side: number, region: Region, copied: boolean): void {
  if (!copied) return putRegion(side, region);
  putTray(side, region);
  fillTray(side, region);
}

export function callCollective(what: Collective, form: number): void {
  const { call, send, recv, sendPieces, recvPieces, op, allocated } = what;
  const closure = op?.closure;
  const blocking = form === L.BLOCKING;
  const even = sendPieces === undefined && recvPieces === undefined;
  const reentrant = closure !== undefined || closures.pending !== 0;
  // Copies would hide an overlap of two buffers of the program's.
  const mayCopy = even && !reentrant && form !== L.PERSISTENT && (allocated || send.count === 0 || recv.count === 0);
  const copiesSend = mayCopy && fitsTray(send);
  const copiesRecv = mayCopy && blocking && fitsTray(recv);
  if (reentrant || !blocking) {
    if (!copiesSend) pin(call, send.array);
    if (!allocated) pin(call, recv.array);
  }
  const blocks = closure === undefined ? undefined : recv.type.blocks;
  putBuffer(L.FIRST, send, copiesSend);
  putBuffer(L.SECOND, recv, copiesRecv);
  frame[L.COMM] = what.comm.handle;
  frame[L.KIND] = what.kind;
  frame[L.FORM] = form;
  frame[L.PEER] = what.root;
  frame[L.FLAGS] = what.inPlace ? L.IN_PLACE : 0;
  frame[L.OP] = op === undefined ? L.OP_NONE : op.code;
  wide[L.PER_PEER + L.FIRST] = what.sendCount;
  wide[L.PER_PEER + L.SECOND] = what.recvCount;
  frame[L.PIECES] = -1;
  const pieces = even ? undefined : putPieces([sendPieces, recvPieces]);
  do addon.collective(send.array, recv.array, pieces, closure, blocks);
  while (frame[L.CODE] !== 0 && onlyInterleaved(send, recv, sendPieces, recvPieces));
  if (copiesRecv) emptyTray(L.SECOND, recv, recv.count);
  checkFrame(what);
}

/** Moves `data` into `packed`, or out of it. Gives the number of packed bytes. */
export function callPack(call: 'pack' | 'unpack', comm: CommInfo, data: Region, packed: Region): number {
  putRegion(L.FIRST, data);
  putRegion(L.SECOND, packed);
  frame[L.COMM] = comm.handle;
  frame[L.KIND] = call === 'unpack' ? L.RECEIVE : L.SEND_STANDARD;
  frame[L.FLAGS] = 0;
  addon.pack(data.array, packed.array);
  checkFrame({ family: 'other', call });
  return unboxed(wide[L.STATUS_BYTES]);
}
