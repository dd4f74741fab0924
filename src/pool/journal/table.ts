import type { Digest } from './digest.ts';

const FIRST_SLOTS = 64;

/**
 * Positive numbers by digest and repeat. A Map would take several times the 20 bytes a slot, all on V8's limited heap,
 * and holds at most 2²⁴ entries.
 */
export class DigestTable {
  private keys = new Int32Array(3 * FIRST_SLOTS);
  private values = new Float64Array(FIRST_SLOTS);
  size = 0;

  /** 0 where there is none. */
  get({ low, high }: Digest, repeat: number): number {
    return this.values[this.slotOf(low, high, repeat)];
  }

  /** Keeps the earlier value where there is one. */
  add({ low, high }: Digest, repeat: number, value: number): void {
    const slot = this.slotOf(low, high, repeat);
    if (this.values[slot] !== 0) return;
    this.fill(slot, low, high, repeat, value);
    if (++this.size > 0.75 * this.values.length) this.grow();
  }

  /** Uses the table as a tally: gives how often `digest` has been counted before. */
  count(digest: Digest): number {
    const slot = this.slotOf(digest.low, digest.high, 0);
    if (this.values[slot] !== 0) return this.values[slot]++;
    this.add(digest, 0, 1);
    return 0;
  }

  private slotOf(low: number, high: number, repeat: number): number {
    const { keys, values } = this;
    const mask = values.length - 1;
    // An odd factor spreads the repeats of one input, which would otherwise fill one long run of slots.
    for (let slot = (low + Math.imul(repeat, 0x9e3779b1)) & mask; ; slot = (slot + 1) & mask) {
      const at = 3 * slot;
      if (values[slot] === 0 || (keys[at] === low && keys[at + 1] === high && keys[at + 2] === (repeat | 0)))
        return slot;
    }
  }

  private fill(slot: number, low: number, high: number, repeat: number, value: number): void {
    this.keys[3 * slot] = low;
    this.keys[3 * slot + 1] = high;
    this.keys[3 * slot + 2] = repeat;
    this.values[slot] = value;
  }

  private grow(): void {
    const { keys, values } = this;
    this.keys = new Int32Array(2 * keys.length);
    this.values = new Float64Array(2 * values.length);
    for (let slot = 0, at = 0; slot < values.length; slot++, at += 3) {
      if (values[slot] === 0) continue;
      this.fill(this.slotOf(keys[at], keys[at + 1], keys[at + 2]), keys[at], keys[at + 1], keys[at + 2], values[slot]);
    }
  }
}
