import type { ArrayConstructor } from './arrays.ts';

/** `count` items of `type`, one extent apart, from byte `offset`. */
export interface Run {
  readonly type: TypeInfo;
  readonly offset: number;
  readonly count: number;
}

/** The constructor that made a datatype, and its arguments by name. */
export interface Recipe {
  readonly kind: string;
  readonly element?: TypeInfo;
  readonly types?: readonly TypeInfo[];
  readonly [argument: string]: unknown;
}

/** What is known of a datatype. */
export class TypeInfo {
  readonly handle: number;
  name: string;
  readonly size: number;
  readonly lowerBound: number;
  readonly extent: number;
  readonly trueLowerBound: number;
  readonly trueExtent: number;
  freed = false;
  predefined = false;
  recipe: Recipe | undefined = undefined;
  /** The one predefined type that it is made of, if there is only one. A predefined type is its own element. */
  element: TypeInfo | undefined = undefined;
  /** The kind of array that holds its elements. */
  storage: ArrayConstructor = Uint8Array;
  /** The predefined operations that it allows, one bit each. */
  operations = 0;
  /** Its parts, in the order of its type signature. Basic types have none. */
  runs: (() => Iterable<Run>) | undefined = undefined;
  /** Gives a reduction closure something better than a `storage` array. */
  wrap: ((buffer: ArrayBuffer, count: number) => unknown) | undefined = undefined;
  #blocks: Float64Array | undefined;
  #solid: boolean | undefined;

  /** `facts` are the handle, size, lower bound, extent, true lower bound and true extent. */
  constructor(name: string, facts: readonly number[]) {
    this.name = name;
    this.handle = facts[0] | 0;
    this.size = facts[1];
    this.lowerBound = facts[2];
    this.extent = facts[3];
    this.trueLowerBound = facts[4];
    this.trueExtent = facts[5];
  }

  /** The bytes of one item, as ascending (offset, length) pairs. */
  get blocks(): Float64Array {
    return (this.#blocks ??= this.runs ? blocksOf(this.runs()) : Float64Array.of(0, this.size));
  }

  /** Whether any number of its items are one stretch of memory, in the order in which their bytes travel. */
  get solid(): boolean {
    return (this.#solid ??= this.size === this.extent && (this.runs === undefined || adjoin(this.runs())));
  }

  /** The first byte that `count` items touch and the one after the last, from the first item's origin. */
  reach(count: number): [low: number, high: number] {
    if (count === 0 || this.size === 0) return [0, 0];
    const last = (count - 1) * this.extent;
    return [this.trueLowerBound + Math.min(last, 0), this.trueLowerBound + this.trueExtent + Math.max(last, 0)];
  }
}

function adjoin(runs: Iterable<Run>): boolean {
  let end: number | undefined;
  for (const { type, offset, count } of runs) {
    if (count === 0 || type.size === 0) continue;
    const start = offset + type.trueLowerBound;
    const whole = count > 1 ? type.solid : type.runs === undefined || adjoin(type.runs());
    if (!whole || start !== (end ?? start)) return false;
    end = start + count * type.size;
  }
  return true;
}

/** The bytes that some runs touch, as ascending (offset, length) pairs that neither overlap nor adjoin. */
export function blocksOf(runs: Iterable<Run>): Float64Array {
  const starts: number[] = [];
  const ends: number[] = [];
  for (const { type, offset, count } of runs) {
    if (count === 0 || type.size === 0) continue;
    const { blocks, extent } = type;
    if (blocks.length === 2 && blocks[1] === extent) {
      starts.push(offset + blocks[0]);
      ends.push(offset + blocks[0] + count * extent);
      continue;
    }
    for (let item = 0; item < count; item++) {
      for (let i = 0; i < blocks.length; i += 2) {
        starts.push(offset + item * extent + blocks[i]);
        ends.push(offset + item * extent + blocks[i] + blocks[i + 1]);
      }
    }
  }
  return union(Float64Array.from(starts).sort(), Float64Array.from(ends).sort());
}

// Sorting the starts and the ends apart changes the intervals, but not their union.
function union(starts: Float64Array, ends: Float64Array): Float64Array {
  const merged: number[] = [];
  for (let first = 0, i = 0; i < starts.length; i++) {
    if (i + 1 < starts.length && starts[i + 1] <= ends[i]) continue;
    merged.push(starts[first], ends[i] - starts[first]);
    first = i + 1;
  }
  return Float64Array.from(merged);
}

/** Whether two block lists share a byte, when the second one's origin lies `distance` bytes after the first one's. */
export function intersect(first: Float64Array, second: Float64Array, distance: number): boolean {
  for (let i = 0, j = 0; i < first.length && j < second.length;) {
    const start = second[j] + distance;
    if (first[i] + first[i + 1] <= start) i += 2;
    else if (start + second[j + 1] <= first[i]) j += 2;
    else return true;
  }
  return false;
}
