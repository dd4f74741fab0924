import { serialize } from '../comm/objects/codec.ts';

/** One input of a map, encoded when it was read, so that the iterator is free to reuse its objects. */
export interface Input {
  readonly index: number;
  /** Undefined for an input that cannot be encoded. `error` then says why. */
  readonly bytes: Uint8Array | undefined;
  readonly error?: unknown;
}

/** Reads the inputs of a map one at a time, without a promise unless the iterable is asynchronous. */
export class Inputs {
  private readonly iterator: Iterator<unknown> | AsyncIterator<unknown>;
  private readonly asynchronous: boolean;
  private readonly call: string;
  private open = true;
  private reading = false;
  /** How many have been read. */
  count = 0;

  constructor(call: string, inputs: Iterable<unknown> | AsyncIterable<unknown>) {
    const asynchronous = (inputs as AsyncIterable<unknown>)[Symbol.asyncIterator];
    this.asynchronous = typeof asynchronous === 'function';
    this.iterator = this.asynchronous ? asynchronous.call(inputs) : (inputs as Iterable<unknown>)[Symbol.iterator]();
    this.call = call;
  }

  /** The next input, or undefined after the last. */
  next(): Input | undefined | Promise<Input | undefined> {
    if (!this.open) return undefined;
    return this.asynchronous ? this.nextLater() : this.accept(this.iterator.next() as IteratorResult<unknown>);
  }

  private async nextLater(): Promise<Input | undefined> {
    this.reading = true;
    try {
      return this.accept(await this.iterator.next());
    } finally {
      this.reading = false;
    }
  }

  private accept({ done, value }: IteratorResult<unknown>): Input | undefined {
    if (done) this.open = false;
    if (!this.open) return undefined;
    const index = this.count++;
    try {
      return { index, bytes: serialize(this.call, `inputs[${index}]`, value) };
    } catch (error) {
      return { index, bytes: undefined, error };
    }
  }

  /** Lets the iterator release what it holds, as leaving a `for` loop does. */
  async close(): Promise<void> {
    if (!this.open) return;
    this.open = false;
    const closing = Promise.resolve(this.iterator.return?.());
    // A generator returns only after its pending read, which may never end.
    if (this.reading) closing.catch(() => {});
    else await closing;
  }
}

/** The number of inputs, where the iterable tells it. */
export function countOf(inputs: unknown): number | undefined {
  const { length, size } = inputs as { length?: unknown; size?: unknown };
  const count = length ?? size;
  return typeof inputs !== 'string' && Number.isSafeInteger(count) ? (count as number) : undefined;
}
