import { Undecodable } from './codec-format.ts';

/** Up to this length a loop beats the call into Node's native string code. */
const SHORT_STRING = 24;
const CODES = Array.from({ length: SHORT_STRING + 1 }, (_, length) => Array.from({ length }, () => 0));
/** Names seen lately, by hash. They recur, and V8 need not look a remembered one up again. */
const remembered = new Array<string>(1024).fill('');

/** Reads what a Writer wrote, from `at` up to `end`, and never beyond. */
export class Reader {
  readonly bytes: Buffer;
  readonly numbers: DataView;
  at = 0;
  end = 0;

  constructor(bytes: Buffer, numbers: DataView = new DataView(bytes.buffer, bytes.byteOffset, bytes.byteLength)) {
    this.bytes = bytes;
    this.numbers = numbers;
  }

  /** Steps over `count` bytes and returns where they start. */
  take(count: number): number {
    const { at } = this;
    if (count > this.end - at) throw new Undecodable('it is cut short');
    this.at = at + count;
    return at;
  }

  byte(): number {
    return this.bytes[this.take(1)];
  }

  size(): number {
    let byte = this.byte();
    let value = byte & 127;
    for (let scale = 128; byte > 127; scale *= 128) {
      if (scale > 2 ** 49) throw new Undecodable('it holds an impossible length');
      byte = this.byte();
      value += (byte & 127) * scale;
    }
    return value;
  }

  int32(): number {
    return this.numbers.getInt32(this.take(4), true);
  }

  float64(): number {
    return this.numbers.getFloat64(this.take(8), true);
  }

  latin1(): string {
    const count = this.size();
    return this.text(this.take(count), count);
  }

  private text(start: number, count: number): string {
    const { bytes } = this;
    if (count > SHORT_STRING) return bytes.subarray(start, start + count).toString('latin1');
    const codes = CODES[count];
    for (let i = 0; i < count; i++) codes[i] = bytes[start + i];
    return String.fromCharCode(...codes);
  }

  /** Steps over `count` bytes if they are the same as those from `earlier`, and tells whether they were. */
  repeats(earlier: number, count: number): boolean {
    const { bytes, at } = this;
    if (count > this.end - at) return false;
    for (let i = 0; i < count; i++) if (bytes[at + i] !== bytes[earlier + i]) return false;
    this.at = at + count;
    return true;
  }

  /** As `latin1`, for the name of a property. */
  name(): string {
    const count = this.size();
    const start = this.take(count);
    const { bytes } = this;
    if (count > SHORT_STRING) return this.text(start, count);

    let hash = count;
    for (let i = 0; i < count; i++) hash = (Math.imul(hash, 31) + bytes[start + i]) | 0;
    const slot = hash & (remembered.length - 1);
    const known = remembered[slot];
    if (known.length === count) {
      let same = 0;
      while (same < count && known.charCodeAt(same) === bytes[start + same]) same++;
      if (same === count) return known;
    }
    return (remembered[slot] = this.text(start, count));
  }

  utf16(): string {
    const count = this.size();
    const start = this.take(count);
    return this.bytes.subarray(start, start + count).toString('utf16le');
  }
}
