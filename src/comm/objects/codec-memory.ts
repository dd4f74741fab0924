// Memory for messages. A large block is kept for a moment, since a fresh one costs more than copying into it.
import { aboutToFill } from '../../native/pages.ts';

/** Smaller blocks are cheap to make. */
export const LARGE_BLOCK = 2 ** 16;
/** A program that never returns to the event loop keeps the spare blocks for good, so their total is limited. */
const SPARE_BYTES = 320 * 2 ** 20;
const SPARE_BLOCKS = 2;
const KEEP_MS = 1000;

const spare: Buffer[] = [];
let timer: NodeJS.Timeout | undefined;

/** At least `size` bytes, with any contents, at the start of an ArrayBuffer of their own. */
export function obtainBlock(size: number): Buffer {
  if (size <= LARGE_BLOCK) return Buffer.allocUnsafeSlow(size);
  const index = spare.findIndex((block) => block.length >= size && block.length <= 4 * size);
  return index >= 0 ? spare.splice(index, 1)[0] : aboutToFill(Buffer.allocUnsafeSlow(size));
}

/** Offers a large block for reuse. Nothing may refer to it any more. */
export function releaseBlock(block: Buffer): void {
  if (block.length > SPARE_BYTES) return;
  spare.push(block);
  while (spare.length > SPARE_BLOCKS || spare.reduce((sum, { length }) => sum + length, 0) > SPARE_BYTES) spare.shift();
  timer = timer?.refresh() ?? setTimeout(() => (spare.length = 0), KEEP_MS).unref();
}
