/** An encoded result, or why there is none. */
export type Outcome = Uint8Array | { readonly reason: unknown };

/** The outcomes of a map that its loop has not taken yet. */
export class Outcomes {
  private readonly ordered: boolean;
  /** By input index when ordered, else by order of arrival. */
  private readonly ready = new Map<number, Outcome>();
  private arrived = 0;
  private taken = 0;
  /** Results that wait in the journal, in input order: an index, then an offset. They may be millions. */
  private recorded: number[] = [];
  private recordedAt = 0;
  /** The size of the results in memory. */
  bytes = 0;

  constructor(ordered: boolean) {
    this.ordered = ordered;
  }

  /** How many are in memory. */
  get size(): number {
    return this.ready.size;
  }

  add(index: number, outcome: Outcome): void {
    this.ready.set(this.ordered ? index : this.arrived++, outcome);
    if (outcome instanceof Uint8Array) this.bytes += outcome.length;
  }

  addRecorded(index: number, offset: number): void {
    this.recorded.push(index, offset);
  }

  /** The next outcome, or the offset of its record in the journal. Undefined if it has not come. */
  take(): Outcome | number | undefined {
    const { recorded, recordedAt: at } = this;
    if (at < recorded.length && (!this.ordered || recorded[at] === this.taken)) {
      if (this.ordered) this.taken++;
      this.recordedAt += 2;
      if (this.recordedAt === recorded.length) [this.recorded, this.recordedAt] = [[], 0];
      return recorded[at + 1];
    }
    const outcome = this.ready.get(this.taken);
    if (outcome) this.ready.delete(this.taken++);
    if (outcome instanceof Uint8Array) this.bytes -= outcome.length;
    return outcome;
  }

  clear(): void {
    this.ready.clear();
    this.recorded = [];
  }
}
