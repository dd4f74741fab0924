// The memory that calls read and write, and where two calls share some.
import { bufferOf, byteOffsetOf, isDetached } from '../../native/arrays.ts';
import { type Collective, type Description, type Pieces, type Region, runsOf } from '../../native/descriptions.ts';
import * as L from '../../native/layout.ts';
import { blocksOf, intersect } from '../../native/typemap.ts';
import type { Access } from '../../native/window.ts';

/** The memory that a call reads, or writes. */
export interface Area {
  readonly region: Region;
  readonly pieces?: Pieces | undefined;
}

function isBcastRoot({ kind, root, comm }: Collective): boolean {
  return kind === L.BCAST && root === (comm.inter ? L.ROOT : comm.rank);
}

function unlessEmpty(region: Region, pieces?: Pieces): Area | undefined {
  return region.count * region.type.size > 0 ? { region, pieces } : undefined;
}

export function isAccess(what: Description): what is Access {
  return what.family === 'other' && 'displacement' in what;
}

export function areaRead(what: Description): Area | undefined {
  if (isAccess(what)) return what.kind === 'get' ? undefined : unlessEmpty(what.regions[0]);
  if (what.family === 'other' || what.family === 'probe') return undefined;
  if (what.family === 'transfer') {
    return what.kind < L.RECEIVE && what.peer !== L.PROC_NULL ? unlessEmpty(what.region) : undefined;
  }
  return isBcastRoot(what) ? unlessEmpty(what.recv) : unlessEmpty(what.send, what.sendPieces);
}

export function areaWritten(what: Description): Area | undefined {
  if (isAccess(what))
    return what.kind === 'put' || what.kind === 'accumulate' ? undefined : unlessEmpty(what.regions.at(-1)!);
  if (what.family === 'other' || what.family === 'probe') return undefined;
  if (what.family === 'transfer') {
    return what.kind >= L.RECEIVE && what.peer !== L.PROC_NULL ? unlessEmpty(what.region) : undefined;
  }
  const onlooker = what.kind === L.BCAST && what.root === L.PROC_NULL;
  return isBcastRoot(what) || onlooker ? undefined : unlessEmpty(what.recv, what.recvPieces);
}

/** The byte of its ArrayBuffer from which a region's datatype counts. */
export function originOf({ array, offset }: Region): number {
  return byteOffsetOf(array) + offset;
}

/** From this many bytes, zlib is worth its call. */
const LONG_BLOCK = 2048;
const LONGEST_CRC = 2 ** 30;

function addBlock(sum: number, bytes: Uint8Array, start: number, length: number): number {
  const end = start + length;
  if (length < LONG_BLOCK) for (let i = start; i < end; i++) sum = Math.imul(sum ^ bytes[i], 0x01000193);
  else {
    const { crc32 } = process.getBuiltinModule('node:zlib');
    for (let at = start; at < end; at += LONGEST_CRC) {
      sum = crc32(bytes.subarray(at, Math.min(at + LONGEST_CRC, end)), sum >>> 0);
    }
  }
  return sum | 0;
}

/** Visits the bytes of the datatype, and not its gaps. `start` counts in the ArrayBuffer. */
export function forEachBlock({ region, pieces }: Area, visit: (start: number, length: number) => void): void {
  for (const { type, offset, count } of runsOf(region, pieces)) {
    if (count === 0) continue;
    const { blocks, extent } = type;
    const origin = originOf(region) + offset;
    if (blocks.length === 2 && blocks[1] === extent) visit(origin + blocks[0], count * extent);
    else {
      for (let item = 0; item < count; item++) {
        for (let i = 0; i < blocks.length; i += 2) visit(origin + item * extent + blocks[i], blocks[i + 1]);
      }
    }
  }
}

/** Undefined once the memory is gone. */
export function checksumOf(area: Area): number | undefined {
  if (isDetached(area.region.array)) return undefined;
  const bytes = new Uint8Array(bufferOf(area.region.array));
  let sum = 1;
  forEachBlock(area, (start, length) => (sum = addBlock(sum, bytes, start, length)));
  return sum;
}

/** An area, placed in its ArrayBuffer. */
export class Span {
  readonly area: Area;
  readonly buffer: ArrayBufferLike;
  readonly origin: number;
  readonly low: number;
  readonly high: number;
  #blocks: Float64Array | undefined;

  constructor(area: Area) {
    const { array, type, count } = area.region;
    const [low, high] = type.reach(count);
    this.area = area;
    this.buffer = bufferOf(array);
    this.origin = originOf(area.region);
    this.low = this.origin + low;
    this.high = this.origin + high;
  }

  get blocks(): Float64Array {
    const { region, pieces } = this.area;
    return (this.#blocks ??= region.count === 1 && !pieces ? region.type.blocks : blocksOf(runsOf(region, pieces)));
  }

  /** Columns of one grid interleave, but do not overlap. */
  overlaps(other: Span): boolean {
    if (this.buffer !== other.buffer || this.high <= other.low || other.high <= this.low) return false;
    return intersect(this.blocks, other.blocks, other.origin - this.origin);
  }
}

/** Whether a call's own two buffers share a byte. */
export function overlapsItself({ send, sendPieces, recv, recvPieces }: Collective): boolean {
  const [read, written] = [unlessEmpty(send, sendPieces), unlessEmpty(recv, recvPieces)];
  return read !== undefined && written !== undefined && new Span(read).overlaps(new Span(written));
}

/** Bounds the work for each receive, however many interleave. */
const NEIGHBORS = 32;

/** The spans that pending receives will write, each with its owner. */
export class Reservations<T> {
  /** For each ArrayBuffer, in the order of their first bytes. */
  readonly #lists = new Map<ArrayBufferLike, { span: Span; owner: T }[]>();

  get empty(): boolean {
    return this.#lists.size === 0;
  }

  #placeOf(list: readonly { span: Span }[], low: number): number {
    let [first, last] = [0, list.length];
    while (first < last) {
      const middle = (first + last) >> 1;
      if (list[middle].span.low < low) first = middle + 1;
      else last = middle;
    }
    return first;
  }

  /** The owner of a span that shares a byte with this one. */
  clash(span: Span): T | undefined {
    const list = this.#lists.get(span.buffer);
    if (list === undefined) return undefined;
    const place = this.#placeOf(list, span.low);
    return list.slice(Math.max(place - NEIGHBORS, 0), place + NEIGHBORS).find((near) => near.span.overlaps(span))
      ?.owner;
  }

  add(span: Span, owner: T): void {
    const list = this.#lists.get(span.buffer);
    if (list === undefined) this.#lists.set(span.buffer, [{ span, owner }]);
    else list.splice(this.#placeOf(list, span.low), 0, { span, owner });
  }

  remove(span: Span): void {
    const list = this.#lists.get(span.buffer)!;
    let place = this.#placeOf(list, span.low);
    while (list[place].span !== span) place++;
    list.splice(place, 1);
    if (list.length === 0) this.#lists.delete(span.buffer);
  }
}
