import { Tag } from './codec-format.ts';
import { obtainBlock } from './codec-memory.ts';

/** Below this length a loop beats the call into Node's native string code. */
const SHORT_STRING = 32;
const BEYOND_LATIN1 = /[\u0100-\uffff]/;

/** A growing run of bytes. Numbers are little-endian. */
export class Writer {
  bytes: Buffer;
  numbers: DataView;
  length = 0;

  constructor(capacity: number) {
    this.bytes = obtainBlock(capacity);
    this.numbers = new DataView(this.bytes.buffer);
  }

  /** Makes room for `count` more bytes. */
  reserve(count: number): void {
    if (this.length + count > this.bytes.length) this.grow(this.length + count);
  }

  private grow(needed: number): void {
    // Doubling stops at 1 GiB, so that it never asks for more than Node allows when the message itself would fit.
    const capacity = this.bytes.length;
    const bytes = obtainBlock(Math.max(needed, capacity + Math.min(capacity, 2 ** 30)));
    bytes.set(this.bytes.subarray(0, this.length));
    this.bytes = bytes;
    this.numbers = new DataView(bytes.buffer);
  }

  byte(value: number): void {
    this.reserve(1);
    this.bytes[this.length++] = value;
  }

  /** A whole number up to 2⁵³, seven bits to a byte, low bits first. */
  size(value: number): void {
    this.reserve(8);
    while (value > 127) {
      this.bytes[this.length++] = (value % 128) + 128;
      value = Math.floor(value / 128);
    }
    this.bytes[this.length++] = value;
  }

  /** A number with its tag. */
  number(value: number): void {
    this.reserve(9);
    const at = this.length;
    if ((value | 0) === value && (value !== 0 || 1 / value > 0)) {
      this.bytes[at] = Tag.int32;
      this.numbers.setInt32(at + 1, value, true);
      this.length = at + 5;
    } else {
      this.bytes[at] = Tag.float64;
      this.numbers.setFloat64(at + 1, value, true);
      this.length = at + 9;
    }
  }

  /** A string with its tag. UTF-8 is no option: it cannot hold a lone surrogate. */
  string(text: string): void {
    const count = text.length;
    if (count > SHORT_STRING) return this.longString(text);
    this.reserve(2 + count);
    const { bytes } = this;
    let at = this.length;
    let bits = 0;
    bytes[at++] = Tag.latin1;
    bytes[at++] = count;
    for (let i = 0; i < count; i++) bits |= bytes[at++] = text.charCodeAt(i);
    if (bits < 256) this.length = at;
    else this.longString(text);
  }

  private longString(text: string): void {
    const wide = BEYOND_LATIN1.test(text);
    const byteCount = wide ? 2 * text.length : text.length;
    this.byte(wide ? Tag.utf16 : Tag.latin1);
    this.size(byteCount);
    this.reserve(byteCount);
    // Buffer's write() mishandles offsets beyond 2 GiB in some Node versions, and a subarray starts at 0.
    this.bytes.subarray(this.length, (this.length += byteCount)).write(text, wide ? 'utf16le' : 'latin1');
  }

  raw(pieces: readonly Uint8Array[]): void {
    this.reserve(pieces.reduce((sum, piece) => sum + piece.length, 0));
    for (const piece of pieces) {
      this.bytes.set(piece, this.length);
      this.length += piece.length;
    }
  }
}
