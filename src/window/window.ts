import type { Communicator } from '../comm/communicator.ts';
import type { Group } from '../comm/group.ts';
import type { ArrayType } from '../data/allocate.ts';
import { printAs } from '../data/printing.ts';
import type { Data } from '../data/region.ts';
import { INTERNAL } from '../data/resource.ts';
import { cString, type Info, infoEntries, infoObject } from '../data/strings.ts';
import type { View } from '../data/view.ts';
import { library } from '../native/addon.ts';
import type { TypedArray } from '../native/arrays.ts';
import { typeError } from '../native/errors.ts';
import { PROC_NULL } from '../native/layout.ts';
import { local, mpi } from '../native/mpi.ts';
import { windows } from '../native/window.ts';
import type { Request } from '../request/request.ts';
import type { Nonblocking } from '../request/start.ts';
import { issue, oneWay, request, twoWay, type WindowOperation } from './access.ts';
import { compareAndSwap, fetchAndOp } from './atomic.ts';
import { allocate, create, createDynamic, type DynamicWindowOptions, type WindowOptions } from './create.ts';
import { attach, detach, type Ticket } from './dynamic.ts';
import { groupOf } from './epochs.ts';
import { dispose, free } from './free.ts';
import { arrayOver } from './memory.ts';
import { rankOf, type WindowFlavor } from './state.ts';
import { live, stateOf, WindowEpochs } from './synchronized.ts';
import type { TargetOptions, ElementOptions } from './target.ts';

/** What a window of `T` reads and writes: arrays of its own kind and views of them. A window of bytes takes any data. */
export type WindowData<T extends TypedArray> = T extends Uint8Array ? Data : T | View<T>;

/** The arrays that take the old value of an atomic operation on a window of `T`. A window of bytes takes any. */
export type WindowElements<T extends TypedArray> = T | (T extends Uint8Array ? TypedArray : never);

/**
 * Memory that each rank of a communicator opens to the others. Offsets count elements. An access only starts when it
 * is called: leave its buffer alone until a flush or the end of the epoch. MPI-3.1 §11.
 *
 * @example
 * using win = Window.allocate(world, Float64Array, world.size);
 * win.withFence(() => win.put(Float64Array.of(x), 0, { offset: world.rank }));
 */
export class Window<T extends TypedArray> extends WindowEpochs implements Disposable {
  static {
    printAs(this.prototype, 'Window', (window) => {
      const { label, flavor, comm, type, lengths, epoch, freed } = stateOf('inspect', window);
      const access = epoch === 'fenced' ? 'fence' : epoch;
      return {
        name: label,
        flavor,
        type: type.name,
        rank: comm.rank,
        lengths,
        ...(freed ? { freed } : { epoch: access }),
      };
    });
  }

  /** A window of `length` zeroes in MPI's own memory, which is the fastest kind. Every rank calls it. MPI-3.1 §11.2.2. */
  static allocate<T extends TypedArray>(
    comm: Communicator,
    type: ArrayType<T>,
    length: number,
    options?: WindowOptions,
  ): Window<T> {
    return new Window(INTERNAL, allocate('allocate', comm, type, length, options));
  }

  /** Like {@link allocate}, for the ranks of one host, which see each other's parts through {@link shared}. MPI-3.1 §11.2.3. */
  static allocateShared<T extends TypedArray>(
    comm: Communicator,
    type: ArrayType<T>,
    length: number,
    options?: WindowOptions,
  ): Window<T> {
    return new Window(INTERNAL, allocate('shared', comm, type, length, options));
  }

  /** A window over the program's own array, which it holds until it is freed. Every rank calls it. MPI-3.1 §11.2.1. */
  static create<T extends TypedArray>(comm: Communicator, array: T, options?: WindowOptions): Window<T> {
    return new Window(INTERNAL, create(comm, array, options));
  }

  /** A window with no memory, until ranks {@link attach} some. Every rank calls it. MPI-3.1 §11.2.4. */
  static createDynamic<T extends TypedArray>(
    comm: Communicator,
    type: ArrayType<T>,
    options?: DynamicWindowOptions,
  ): Window<T> {
    return new Window(INTERNAL, createDynamic(comm, type, options));
  }

  /** This rank's part. Over MPI's memory, it is detached when the window ends, and so reads as empty. */
  get local(): T {
    const window = stateOf('local', this);
    return window.arrays.get(window.comm.rank) as T;
  }

  /** Which call made it. */
  get flavor(): WindowFlavor {
    return stateOf('flavor', this).flavor;
  }

  /** 'unified' where this rank's own reads and writes work on the very memory that accesses reach. MPI-3.1 §11.4. */
  get model(): 'unified' | 'separate' {
    const { handle } = live('model', this);
    return local('model', () => windows.windowIsUnified(handle)) ? 'unified' : 'separate';
  }

  /** A name for errors, traces and debuggers, on this rank. */
  get name(): string {
    const { handle } = live('name', this);
    return local('name', () => windows.windowGetName(handle));
  }

  set name(name: string) {
    const window = live('name', this);
    const checked = cString('name', 'name', name, library.maxObjectName);
    local('name', () => windows.windowSetName(window.handle, checked));
    if (name !== '') window.label = name;
  }

  /** How many elements the part of `rank` has. In a dynamic window, 0. */
  lengthOf(rank: number): number {
    const window = live('lengthOf', this);
    return window.lengthAt(rankOf('lengthOf', 'rank', window, rank));
  }

  /** The part of `rank` in a window from {@link allocateShared}: the same memory, not a copy. PROC_NULL stands for the first part that is not empty. */
  shared(rank: number): T {
    const window = live('shared', this);
    if (window.flavor !== 'shared') {
      throw typeError('shared', 'this needs a window from Window.allocateShared()', 'ERR_INVALID_THIS');
    }
    const { lengths } = window;
    const first = typeof lengths === 'number' ? 0 : Math.max(lengths.findIndex(Boolean), 0);
    return arrayOver('shared', window, rank === PROC_NULL ? first : rankOf('shared', 'rank', window, rank)) as T;
  }

  /** Adds an array to a dynamic window, and holds it. Ranks that get the ticket reach the array with `at: ticket`. */
  attach(array: T): Ticket {
    return attach(stateOf('attach', this), array);
  }

  /**
   * Takes arrays out of a dynamic window, so that their tickets are refused. Unlike MPI's, it is collective: every rank
   * calls it, outside any epoch, with those of its own arrays that are to go, if any.
   */
  detach(...arrays: T[]): void {
    detach(stateOf('detach', this), arrays);
  }

  /** Writes `data` to the memory of `target`. MPI-3.1 §11.3.1. */
  put(data: WindowData<T>, target: number, options?: TargetOptions): void {
    const window = stateOf('put', this);
    issue(window, oneWay('put', 'put', window, data, undefined, target, options));
  }

  /** Fills `into` from the memory of `target`. MPI-3.1 §11.3.2. */
  get(into: WindowData<T>, target: number, options?: TargetOptions): void {
    const window = stateOf('get', this);
    issue(window, oneWay('get', 'get', window, into, undefined, target, options));
  }

  /** Combines `data` into the memory of `target`, each element atomically. MPI-3.1 §11.3.4. */
  accumulate(data: WindowData<T>, op: WindowOperation, target: number, options?: TargetOptions): void {
    const window = stateOf('accumulate', this);
    issue(window, oneWay('accumulate', 'accumulate', window, data, op, target, options));
  }

  /** Like {@link accumulate}. Gives `into`, or a new buffer, which has the old values once the access is complete. */
  getAccumulate<D extends WindowData<T>>(
    data: D,
    op: WindowOperation | 'noOp',
    target: number,
    options?: TargetOptions & { into?: D },
  ): D {
    const window = stateOf('getAccumulate', this);
    const [what, into] = twoWay('getAccumulate', window, data, op, target, options);
    issue(window, what);
    return into;
  }

  /**
   * Like the other form, in any epoch: `into[0]` has the old value once the access is complete. In a window of bytes,
   * `into` also tells the type of the element, and the offset counts bytes.
   */
  fetchAndOp<A extends WindowElements<T>>(
    value: A[number],
    op: WindowOperation | 'noOp',
    target: number,
    options: ElementOptions & { into: A },
  ): void;
  /**
   * Combines `value` into one element atomically, and gives the old value. It needs a lock, as it completes before it
   * returns. 'noOp' only reads.
   *
   * @example
   * const ticket = counter.withLock(0, () => counter.fetchAndOp(1, 'sum', 0), { shared: true });
   */
  fetchAndOp(value: T[number], op: WindowOperation | 'noOp', target: number, options?: ElementOptions): T[number];
  fetchAndOp(value: unknown, op: WindowOperation | 'noOp', target: number, options?: ElementOptions): unknown {
    return fetchAndOp(stateOf('fetchAndOp', this), value, op, target, options);
  }

  /** Like the other form, in any epoch, with an `into` like that of {@link fetchAndOp}. */
  compareAndSwap<A extends WindowElements<T>>(
    expected: A[number],
    value: A[number],
    target: number,
    options: ElementOptions & { into: A },
  ): void;
  /**
   * Sets one integer to `value` if it equals `expected`, atomically, and gives the old value. It needs a lock, as it
   * completes before it returns. The arguments are in the order of `Atomics.compareExchange`.
   */
  compareAndSwap(expected: T[number], value: T[number], target: number, options?: ElementOptions): T[number];
  compareAndSwap(expected: unknown, value: unknown, target: number, options?: ElementOptions): unknown {
    return compareAndSwap(stateOf('compareAndSwap', this), expected, value, target, options);
  }

  /** {@link put} under a lock. When the request completes, `data` can be reused, but may not have arrived. MPI-3.1 §11.3.5. */
  rput(data: WindowData<T>, target: number, options?: TargetOptions & Nonblocking): Request<void> {
    const window = stateOf('rput', this);
    return request(window, oneWay('rput', 'put', window, data, undefined, target, options), options, undefined);
  }

  /** {@link get} under a lock. The request gives `into`, filled. */
  rget<D extends WindowData<T>>(into: D, target: number, options?: TargetOptions & Nonblocking): Request<D> {
    const window = stateOf('rget', this);
    return request(window, oneWay('rget', 'get', window, into, undefined, target, options), options, into);
  }

  /** {@link accumulate} under a lock. Its request completes as that of {@link rput} does. */
  raccumulate(
    data: WindowData<T>,
    op: WindowOperation,
    target: number,
    options?: TargetOptions & Nonblocking,
  ): Request<void> {
    const window = stateOf('raccumulate', this);
    return request(window, oneWay('raccumulate', 'accumulate', window, data, op, target, options), options, undefined);
  }

  /** {@link getAccumulate} under a lock. The request gives the old values. */
  rgetAccumulate<D extends WindowData<T>>(
    data: D,
    op: WindowOperation | 'noOp',
    target: number,
    options?: TargetOptions & Nonblocking & { into?: D },
  ): Request<D> {
    const window = stateOf('rgetAccumulate', this);
    const [what, into] = twoWay('rgetAccumulate', window, data, op, target, options);
    return request(window, what, options, into);
  }

  /** The ranks of the communicator that it was made on. */
  group(): Group {
    return groupOf('group', stateOf('group', this));
  }

  /** The hints that MPI is using. MPI-3.1 §11.2.7. */
  getInfo(): Record<string, string> {
    const { handle } = live('getInfo', this);
    return infoObject(local('getInfo', () => windows.windowGetInfo(handle)));
  }

  /** Gives MPI hints. Every rank calls it. */
  setInfo(info: Info): void {
    const entries = infoEntries('setInfo', info);
    const window = live('setInfo', this);
    mpi.other(window.collective('setInfo'), () => windows.windowSetInfo(window.handle, entries));
  }

  /** Detaches every array over MPI's memory, and blocks until all ranks have called it. Close epochs first. MPI-3.1 §11.2.5. */
  free(): void {
    free(stateOf('free', this));
  }

  /**
   * Detaches the arrays at once. As an exception may be unwinding, it frees the window only at this rank's next MPI call
   * or turn of the event loop, after closing the epochs that are still open.
   */
  [Symbol.dispose](): void {
    dispose(stateOf('dispose', this));
  }
}
