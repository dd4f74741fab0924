import { integer } from '../data/arguments.ts';
import { checkedOptions, optionFamily } from '../data/options.ts';
import { printAs } from '../data/printing.ts';
import { INTERNAL, refuseConstruction } from '../data/resource.ts';
import type { Communicator } from '../index.ts';
import { freedError, rangeError } from '../native/errors.ts';
import { allocateCell, type Cell, PLACEMENT, type Placement } from './cell.ts';

/** The options of {@link Counter.create}. */
export interface CounterOptions extends Placement {
  /** The first value. All ranks give the same. Default: 0. */
  start?: number;
  /** What this rank's `next()` adds. Default: 1. */
  step?: number;
}

const OPTIONS = optionFamily()<CounterOptions>({ start: ['initial', 'value'], step: ['increment'], ...PLACEMENT });
const SHARED = { shared: true };

const safeInteger = (call: string, name: string, value: unknown): number =>
  integer(call, name, value, Number.MIN_SAFE_INTEGER, Number.MAX_SAFE_INTEGER);

/**
 * An integer that any rank adds to atomically, as to share out work with no manager.
 *
 * @example
 * using counter = Counter.create(world);
 * for (let i = counter.next(); i < chunks; i = counter.next()) work(i);
 */
export class Counter implements Disposable, Iterable<number> {
  /** It holds the distance from the start. */
  readonly #cell: Cell;
  readonly #start: number;
  readonly #step: number;
  #freed = false;

  private constructor(key: typeof INTERNAL, cell: Cell, start: number, step: number) {
    refuseConstruction(key, 'Counter', 'Counter.create(comm)');
    this.#cell = cell;
    this.#start = start;
    this.#step = step;
    cell.window.name = 'tsmpi/counter';
  }

  static {
    printAs(this.prototype, 'Counter', (counter) => ({
      root: counter.#cell.root,
      start: counter.#start,
      step: counter.#step,
      ...(counter.#freed && { freed: true }),
    }));
  }

  /** Every rank calls it. */
  static create(comm: Communicator, options?: CounterOptions): Counter {
    const call = 'Counter.create';
    const { start = 0, step = 1, root, info } = checkedOptions(call, options, OPTIONS);
    const [first, each] = [safeInteger(call, 'start', start), safeInteger(call, 'step', step)];
    return new Counter(INTERNAL, allocateCell(call, comm, { root, info }, { start: first }), first, each);
  }

  /** Gives its value, and adds `increment`, or else the step. With 0 it only reads. */
  next(increment: number = this.#step): number {
    const added = BigInt(safeInteger('next', 'increment', increment));
    if (this.#freed) throw freedError('next', 'the counter');
    const { window, root } = this.#cell;
    const value = BigInt(this.#start) + window.withLock(root, () => window.fetchAndOp(added, 'sum', root), SHARED);
    if (Number.isSafeInteger(Number(value))) return Number(value);
    throw rangeError('next', `the counter has reached ${value}, which a number cannot hold exactly`);
  }

  /** The values that this rank draws with {@link next}, without end. */
  *[Symbol.iterator](): Iterator<number> {
    for (;;) yield this.next();
  }

  /** Every rank calls it. */
  free(): void {
    this.#cell.window.free();
    this.#freed = true;
  }

  /** Frees it at this rank's next MPI call, as for a window. */
  [Symbol.dispose](): void {
    this.#freed = true;
    this.#cell.window[Symbol.dispose]();
  }
}
