// Makes it show when a program reads a receive buffer too early. MPI works on a copy, and the buffer itself holds a
// marked value until the request completes. The copy starts with the buffer's contents, so whatever MPI leaves alone,
// as after a short message or a cancellation, comes back with the rest.
import { bufferOf, isDetached } from '../../native/arrays.ts';
import type { Description, Region } from '../../native/descriptions.ts';
import { pin } from '../../native/pin.ts';
import { type Area, forEachBlock, originOf } from './buffers.ts';

/** A buffer that spans more bytes is not worth its copy. */
const LIMIT = 2 ** 26;
const ALIGNMENT = 16;
/** Below this many bytes, a loop is quicker than a call. */
const SHORT = 64;
/** Every floating-point type reads the first as NaN. As an integer that would be -1, which looks too much like data. */
const [FLOAT_MARK, INTEGER_MARK] = [0xff, 0xa5];

function copy(from: Uint8Array, start: number, to: Uint8Array, at: number, length: number): void {
  if (length >= SHORT) to.set(from.subarray(start, start + length), at);
  else for (let i = 0; i < length; i++) to[at + i] = from[start + i];
}

export class Shadow {
  readonly #area: Area;
  readonly #copy: Uint8Array;
  /** Where the copy's first byte lies in the program's ArrayBuffer. */
  readonly #start: number;

  private constructor(area: Area, start: number, end: number) {
    this.#area = area;
    this.#start = start;
    this.#copy = new Uint8Array(new ArrayBuffer(end - start));
  }

  static of(area: Area): Shadow | undefined {
    const [low, high] = area.region.type.reach(area.region.count);
    const origin = originOf(area.region);
    const first = origin + Math.min(low, 0);
    const end = origin + Math.max(high, 0);
    return first < 0 || end - first > LIMIT ? undefined : new Shadow(area, first - (first % ALIGNMENT), end);
  }

  /** Runs `start`, which gives MPI the buffers of `what`, with the copy in the place of the program's. */
  standIn<T>(what: Description, start: () => T): T {
    const { region } = this.#area;
    pin(what.call, region.array);
    const { type, count } = region;
    const copy: Region = { array: this.#copy, type, count, offset: originOf(region) - this.#start };
    const own = { ...what };
    if (what.family === 'other') Object.assign(what, { regions: [...what.regions!.slice(0, -1), copy] });
    else Object.assign(what, what.family === 'collective' ? { recv: copy } : { region: copy });
    try {
      return start();
    } finally {
      Object.assign(what, own);
    }
  }

  #forEachBlock(visit: (bytes: Uint8Array, start: number, length: number) => void): void {
    const { array } = this.#area.region;
    if (isDetached(array)) return;
    const bytes = new Uint8Array(bufferOf(array));
    forEachBlock(this.#area, (start, length) => visit(bytes, start, length));
  }

  load(): void {
    this.#forEachBlock((bytes, start, length) => copy(bytes, start, this.#copy, start - this.#start, length));
  }

  mark(): void {
    const { element } = this.#area.region.type;
    const mark = element === undefined || /float|complex/i.test(element.name) ? FLOAT_MARK : INTEGER_MARK;
    this.#forEachBlock((bytes, start, length) => bytes.fill(mark, start, start + length));
  }

  deliver(): void {
    this.#forEachBlock((bytes, start, length) => copy(this.#copy, start - this.#start, bytes, start, length));
  }
}
