import { BYTE, UINT8 } from '../../data/predefined.ts';
import type { Region } from '../../native/descriptions.ts';
import { LARGE_BLOCK, releaseBlock } from './codec-memory.ts';
import { Reader } from './codec-reader.ts';
import { Writer } from './codec-writer.ts';

const FIRST_CAPACITY = 1024;
const SPARES = 4;
const spare: Scratch[] = [];

/**
 * Reused memory that holds messages on their way out or in. Each call borrows its own, because a getter, a codec or a
 * `combine` may send objects too. One that is never released is simply collected.
 */
export class Scratch extends Writer {
  private cachedReader: Reader | undefined = undefined;

  /** One that holds `length` bytes, of any value. */
  static borrow(length = 0): Scratch {
    const scratch = spare.pop() ?? new Scratch(FIRST_CAPACITY);
    scratch.length = 0;
    scratch.reserve(length);
    scratch.length = length;
    return scratch;
  }

  release(): void {
    if (this.bytes.length > LARGE_BLOCK) releaseBlock(this.bytes);
    else if (spare.length < SPARES) spare.push(this);
  }

  get reader(): Reader {
    if (this.cachedReader?.bytes !== this.bytes) this.cachedReader = new Reader(this.bytes, this.numbers);
    return this.cachedReader;
  }

  /** What it holds, for MPI. */
  get region(): Region {
    return { array: this.bytes, type: BYTE, count: this.length, offset: 0, own: UINT8 };
  }
}
