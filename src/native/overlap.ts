import { type Pieces, type Region, runsOf } from './descriptions.ts';
import { frame, wide } from './frame.ts';
import * as L from './layout.ts';
import { blocksOf, intersect } from './typemap.ts';

function blocksIn(region: Region, pieces: Pieces | undefined): Float64Array {
  return region.count === 1 && pieces === undefined ? region.type.blocks : blocksOf(runsOf(region, pieces));
}

/**
 * The addon refuses buffers whose spans overlap. If it just did, and they only interleave, as two columns of a grid
 * do, this marks the frame and tells the caller to try again.
 */
export function onlyInterleaved(first: Region, second: Region, firstPieces?: Pieces, secondPieces?: Pieces): boolean {
  if (frame[L.CODE] !== L.REFUSED_OVERLAP) return false;
  if (intersect(blocksIn(first, firstPieces), blocksIn(second, secondPieces), wide[L.DISTANCE])) return false;
  frame[L.FLAGS] |= L.KNOWN_DISJOINT;
  return true;
}
