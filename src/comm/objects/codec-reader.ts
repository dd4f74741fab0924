import { Undecodable } from './codec-format.ts';

const LONGEST_REMEMBERED = 24;
/** Short strings seen lately, by hash. Property names recur, and V8 need not look a remembered one up again. */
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
    const start = this.take(count);
    const { bytes } = this;
    if (count > LONGEST_REMEMBERED) return bytes.subarray(start, start + count).toString('latin1');

    let hash = count;
    for (let i = 0; i < count; i++) hash = (Math.imul(hash, 31) + bytes[start + i]) | 0;
    const slot = hash & (remembered.length - 1);
    const known = remembered[slot];
    if (known.length === count) {
      let same = 0;
      while (same < count && known.charCodeAt(same) === bytes[start + same]) same++;
      if (same === count) return known;
    }
    return (remembered[slot] = bytes.toString('latin1', start, start + count));
  }

  utf16(): string {
    const count = this.size();
    const start = this.take(count);
    return this.bytes.subarray(start, start + count).toString('utf16le');
  }
}
