// Collectives and packing through the frame.
import { addon } from './addon.ts';
import type { Collective, CommInfo, Pieces, Region } from './descriptions.ts';
import { checkFrame, frame, putRegion, unboxed, wide } from './frame.ts';
import * as L from './layout.ts';
import { onlyInterleaved } from './overlap.ts';
import { closures, pin } from './pin.ts';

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

export function callCollective(what: Collective, form: number): void {
  const { send, recv, sendPieces, recvPieces, op } = what;
  const closure = op?.closure;
  if (closure !== undefined || closures.pending !== 0) {
    pin(what.call, send.array);
    pin(what.call, recv.array);
  }
  const blocks = closure === undefined ? undefined : recv.type.blocks;
  putRegion(L.FIRST, send);
  putRegion(L.SECOND, recv);
  frame[L.COMM] = what.comm.handle;
  frame[L.KIND] = what.kind;
  frame[L.FORM] = form;
  frame[L.PEER] = what.root;
  frame[L.FLAGS] = what.inPlace ? L.IN_PLACE : 0;
  frame[L.OP] = op === undefined ? L.OP_NONE : op.code;
  wide[L.PER_PEER + L.FIRST] = what.sendCount;
  wide[L.PER_PEER + L.SECOND] = what.recvCount;
  frame[L.PIECES] = -1;
  const pieces = sendPieces === undefined && recvPieces === undefined ? undefined : putPieces([sendPieces, recvPieces]);
  do addon.collective(send.array, recv.array, pieces, closure, blocks);
  while (onlyInterleaved(send, recv, sendPieces, recvPieces));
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
