// Which bytes of a file a rank sees. MPI-3.1 §13.3. A position counts the bytes of the view, and an offset those of the
// file.
import { rangeError } from '../native/errors.ts';
import type { TypeInfo } from '../native/typemap.ts';

/** MPI keeps a list of the pieces, and so does tsmpi. */
export const PIECE_LIMIT = 2 ** 24;

/** The index of the last of the ascending `values`, `stride` apart, that is at most `target`. */
function lastAtMost(values: Float64Array, stride: number, target: number): number {
  let low = 0;
  for (let high = values.length / stride; high - low > 1;) {
    const middle = (low + high) >>> 1;
    if (values[middle * stride] <= target) low = middle;
    else high = middle;
  }
  return low;
}

/** A pattern of blocks that repeats from some offset on. */
export class Layout {
  /** The offset of the first byte in view. */
  readonly start: number;
  /** Ascending (offset, length) pairs, the first at 0. Undefined where there are no gaps, or no bytes. */
  readonly blocks: Float64Array | undefined;
  readonly extent: number;
  /** The bytes in one round of the pattern. */
  readonly size: number;
  /** The position of each block. */
  readonly #positions: Float64Array;

  constructor(displacement: number, blocks: Float64Array, extent: number) {
    const first = blocks[0] ?? 0;
    this.#positions = new Float64Array(blocks.length / 2);
    let size = 0;
    for (let i = 0; i < blocks.length; i += 2) {
      this.#positions[i / 2] = size;
      size += blocks[i + 1];
    }
    this.start = displacement + first;
    this.blocks = size === 0 || size === extent ? undefined : blocks.map((value, i) => (i % 2 ? value : value - first));
    this.extent = extent;
    this.size = size;
  }

  /** Where a position lies in the file, and how many bytes follow it without a gap. */
  locate(position: number): [offset: number, unbroken: number] {
    const { blocks, size } = this;
    if (blocks === undefined) return [this.start + position, Infinity];
    const within = position % size;
    const block = lastAtMost(this.#positions, 1, within);
    const skipped = within - this.#positions[block];
    const round = this.start + ((position - within) / size) * this.extent;
    return [round + blocks[2 * block] + skipped, blocks[2 * block + 1] - skipped];
  }

  /** The offset just past `bytes` bytes from a position. */
  end(position: number, bytes: number): number {
    return bytes === 0 ? this.locate(position)[0] : this.locate(position + bytes - 1)[0] + 1;
  }

  /** How many bytes of the view lie before an offset. */
  bytesBefore(offset: number): number {
    const { blocks, extent } = this;
    const distance = this.size === 0 ? 0 : Math.max(offset - this.start, 0);
    if (blocks === undefined) return distance;
    const within = distance % extent;
    const block = lastAtMost(blocks, 2, within);
    const partial = this.#positions[block] + Math.min(within - blocks[2 * block], blocks[2 * block + 1]);
    return ((distance - within) / extent) * this.size + partial;
  }
}

export function wholeFile(): Layout {
  return new Layout(0, Float64Array.of(0, 1), 1);
}

const pieceCounts = new WeakMap<TypeInfo, number>();

/** At most how many pieces one item has, or Infinity if its bytes go backwards or overlap. Stops past the limit. */
function piecesIn(type: TypeInfo): number {
  let pieces = type.runs === undefined ? 1 : pieceCounts.get(type);
  if (pieces !== undefined) return pieces;
  pieces = 0;
  let end = -Infinity;
  for (const { type: part, offset, count } of type.runs!()) {
    const empty = count === 0 || part.size === 0;
    pieces += empty || isUnbroken(part, count) ? 1 : count * piecesIn(part);
    const [low, high] = part.reach(count);
    if (!empty && (offset + low < end || (count > 1 && part.extent < part.trueExtent))) pieces = Infinity;
    if (pieces > PIECE_LIMIT) break;
    if (!empty) end = offset + high;
  }
  pieceCounts.set(type, pieces);
  return pieces;
}

/** Whether `count` items are one stretch of bytes, in order. */
export function isUnbroken(type: TypeInfo, count: number): boolean {
  return type.size === type.trueExtent && (count <= 1 || type.extent === type.size) && piecesIn(type) <= PIECE_LIMIT;
}

/** The layout that a filetype gives. Libraries do not check these rules of MPI's, and crash or loop without them. */
export function layoutOf(call: string, displacement: number, filetype: TypeInfo): Layout {
  if (filetype.size === 0) return new Layout(displacement, new Float64Array(0), 0);
  const pieces = piecesIn(filetype);
  if (pieces === Infinity || filetype.trueLowerBound < 0 || filetype.extent < filetype.trueExtent) {
    const rule = 'must lie at offsets that ascend from 0 or more, without overlap, also from one item to the next';
    throw rangeError(call, `the bytes of "filetype" (${filetype.name}) ${rule}`);
  }
  if (pieces > PIECE_LIMIT) throw rangeError(call, `"filetype" has more than the limit of ${PIECE_LIMIT} pieces`);
  return new Layout(displacement, filetype.blocks, filetype.extent);
}
