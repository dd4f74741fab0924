// A queue lock, after Mellor-Crummey and Scott. The root's cell names the last rank in the queue. A rank that joins
// tells the one before it, which passes the mutex on by a message. So waiting costs the root nothing, and can be awaited.
import { flag } from '../data/arguments.ts';
import { checkedOptions, optionFamily } from '../data/options.ts';
import { printAs } from '../data/printing.ts';
import { INTERNAL, refuseConstruction } from '../data/resource.ts';
import { ANY_SOURCE, type Communicator, type Request } from '../index.ts';
import { freedError, stateError, wrongType } from '../native/errors.ts';
import { currentPhase, defer, enter } from '../native/gate.ts';
import { mpi } from '../native/mpi.ts';
import { allocateCell, type Cell, PLACEMENT, type Placement } from './cell.ts';

/** The options of {@link Mutex.create}. */
export interface MutexOptions extends Placement {
  /** Lets the rank that holds it lock it again. It is free once that rank has unlocked it as often. */
  recursive?: boolean;
}

const OPTIONS = optionFamily()<MutexOptions>({ recursive: ['reentrant'], ...PLACEMENT });
/** In the cell, where each rank is its number plus one. */
const NOBODY = 0n;
const I_AM_NEXT = { tag: 0 };
const YOUR_TURN = { tag: 1 };
const NOTHING = new Uint8Array(0);

/** How to release each mutex that this rank holds. Others would wait for ever for a rank that exits with one. */
const holdings = new Map<Mutex, () => void>();
let watchesFinalize = false;

function releaseAtFinalize(): void {
  if (watchesFinalize) return;
  watchesFinalize = true;
  const { finalizing } = mpi;
  mpi.finalizing = () => {
    for (const release of holdings.values()) release();
    finalizing.call(mpi);
  };
}

/**
 * A lock that one rank holds at a time. Ranks get it in the order in which they asked.
 *
 * @example
 * using mutex = Mutex.create(world);
 * mutex.withLock(() => appendFileSync('results.csv', line));
 */
export class Mutex implements Disposable {
  readonly #cell: Cell;
  readonly #channel: Communicator;
  readonly #own: bigint;
  readonly #recursive: boolean;
  #count = 0;
  /** The message to the rank before this one, which takes it only when it unlocks. */
  #notice: Request<void> | undefined;
  /** The calls of `withLockAsync` that have not ended, and the end of the last. */
  #awaiting = 0;
  #last: Promise<unknown> = Promise.resolve();
  #freed = false;

  private constructor(key: typeof INTERNAL, cell: Cell, comm: Communicator, recursive: boolean) {
    refuseConstruction(key, 'Mutex', 'Mutex.create(comm)');
    this.#cell = cell;
    // Unlike dup(), this runs none of the callbacks of the program's attributes.
    this.#channel = comm.split(0);
    this.#channel.name = cell.window.name = 'tsmpi/mutex';
    this.#own = BigInt(comm.rank + 1);
    this.#recursive = recursive;
    releaseAtFinalize();
  }

  static {
    printAs(this.prototype, 'Mutex', (mutex) => ({
      root: mutex.#cell.root,
      recursive: mutex.#recursive,
      ...(mutex.#freed ? { freed: true } : { count: mutex.#count }),
    }));
  }

  /** Every rank calls it. */
  static create(comm: Communicator, options?: MutexOptions): Mutex {
    const call = 'Mutex.create';
    const { recursive, root, info } = checkedOptions(call, options, OPTIONS);
    const again = flag(call, 'recursive', recursive, false);
    return new Mutex(INTERNAL, allocateCell(call, comm, { root, info }), comm, again);
  }

  /** How many times this rank holds it: 0 or 1, unless it is recursive. */
  get count(): number {
    return this.#count;
  }

  /** Blocks until this rank holds it. */
  lock(): void {
    this.#lock('lock');
  }

  /** Takes it if no rank holds it or waits for it, and tells whether it did. */
  tryLock(): boolean {
    this.#use('tryLock');
    if (this.#count > 0 ? !this.#recursive : this.#awaiting > 0 || !this.#swapIf(NOBODY, this.#own)) return false;
    this.#take();
    return true;
  }

  /** Passes it on to the next rank that waits. */
  unlock(): void {
    this.#use('unlock');
    if (this.#count === 0) throw stateError('unlock', 'this rank does not hold the mutex');
    this.#drop();
  }

  /** Holds it while `body` runs, or until the Promise that `body` returns has settled. Taking it blocks. */
  withLock<R>(body: () => R): R {
    if (typeof body !== 'function') throw wrongType('withLock', 'body', 'a function', body);
    this.#lock('withLock');
    return this.#run(body);
  }

  /** Like {@link withLock}, but waits with the event loop running. This rank's own calls take turns too. */
  async withLockAsync<R>(body: () => R | Promise<R>): Promise<R> {
    const call = 'withLockAsync';
    if (typeof body !== 'function') throw wrongType(call, 'body', 'a function', body);
    this.#use(call);
    this.#awaiting++;
    const turn = this.#last.then(async () => {
      try {
        const before = this.#queue(call);
        if (before !== undefined) await this.#channel.irecv(NOTHING, before, YOUR_TURN);
        this.#take();
        return await this.#run(body);
      } finally {
        this.#awaiting--;
      }
    });
    this.#last = turn.catch(() => {});
    return turn;
  }

  /** Unlocks it if this rank holds it. Every rank calls it. */
  free(): void {
    if (this.#freed) return;
    if (currentPhase() !== 'running') return this[Symbol.dispose]();
    enter('free');
    if (this.#awaiting > 0) throw stateError('free', 'a withLockAsync() of this mutex has not ended');
    this.#freed = true;
    this.#end();
  }

  /** Frees it at this rank's next MPI call, as for a window. */
  [Symbol.dispose](): void {
    if (this.#freed) return;
    this.#freed = true;
    defer(() => this.#end());
  }

  #end(): void {
    this.#release();
    this.#cell.window.free();
    this.#channel.free();
  }

  #use(call: string): void {
    enter(call);
    if (this.#freed) throw freedError(call, 'the mutex');
  }

  #lock(call: string): void {
    this.#use(call);
    if (this.#count === 0 && this.#awaiting > 0) {
      throw stateError(call, 'a withLockAsync() of this rank is waiting for the mutex, and blocking would stop it');
    }
    const before = this.#queue(call);
    if (before !== undefined) this.#channel.recv(NOTHING, before, YOUR_TURN);
    this.#take();
  }

  /** Joins the queue, and gives the rank to wait for, if there is one. */
  #queue(call: string): number | undefined {
    this.#use(call);
    if (this.#count > 0) {
      if (this.#recursive) return undefined;
      throw stateError(call, 'this rank already holds the mutex; to allow that, create it with { recursive: true }');
    }
    // MPI does not promise that different operations are atomic against each other, so the lock is exclusive.
    const { window, root } = this.#cell;
    const last = window.withLock(root, () => window.fetchAndOp(this.#own, 'replace', root));
    if (last === NOBODY) return undefined;
    const before = Number(last) - 1;
    this.#notice = this.#channel.isend(NOTHING, before, I_AM_NEXT);
    return before;
  }

  #swapIf(expected: bigint, value: bigint): boolean {
    const { window, root } = this.#cell;
    return window.withLock(root, () => window.compareAndSwap(expected, value, root)) === expected;
  }

  #take(): void {
    this.#notice?.wait();
    this.#notice = undefined;
    this.#count++;
    holdings.set(this, () => this.#release());
  }

  #drop(): void {
    if (this.#count > 1) this.#count--;
    else this.#release();
  }

  #release(): void {
    if (!holdings.delete(this)) return;
    this.#count = 0;
    if (this.#swapIf(this.#own, NOBODY)) return;
    const { source } = this.#channel.recv(NOTHING, ANY_SOURCE, I_AM_NEXT);
    this.#channel.send(NOTHING, source, YOUR_TURN);
  }

  #run<R>(body: () => R): R {
    const finish = (value: R): R => {
      enter('withLock');
      this.#drop();
      return value;
    };
    // Unlocking can wait for other ranks, and so is put off until this one has shown that it is not failing.
    const fail = (error: unknown): never => {
      defer(() => this.#drop());
      throw error;
    };
    let result: R;
    try {
      result = body();
    } catch (error) {
      return fail(error);
    }
    const promised = process.getBuiltinModule('node:util').types.isPromise(result);
    return promised ? ((result as Promise<R>).then(finish, fail) as R) : finish(result);
  }
}
