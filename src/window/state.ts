// What is known of a window.
import { inWorker } from '../library/thread.ts';
import { integer } from '../data/arguments.ts';
import type { ArrayConstructor, TypedArray } from '../native/arrays.ts';
import type { CommInfo, OtherCall } from '../native/descriptions.ts';
import { freedError, stateError } from '../native/errors.ts';
import { enter } from '../native/gate.ts';
import { PROC_NULL } from '../native/layout.ts';
import type { TypeInfo } from '../native/typemap.ts';
import type { Attachments } from './dynamic.ts';

/** Which call made a window. */
export type WindowFlavor = 'create' | 'allocate' | 'shared' | 'dynamic';

/** @internal The origin buffers of accesses that have not completed. */
export class Held {
  readonly #arrays: (TypedArray | undefined)[] = [];
  readonly #targets: number[] = [];
  // Emptying an array by its length would give up its storage, at every flush.
  #count = 0;

  get empty(): boolean {
    return this.#count === 0;
  }

  add(array: TypedArray, target: number): void {
    const count = this.#count;
    if (count > 0 && this.#arrays[count - 1] === array && this.#targets[count - 1] === target) return;
    this.#arrays[count] = array;
    this.#targets[count] = target;
    this.#count++;
  }

  /** Lets go of the buffers for one target, or for all. */
  release(target?: number): void {
    let kept = 0;
    for (let i = 0; i < this.#count; i++) {
      const array = this.#arrays[i];
      this.#arrays[i] = undefined;
      if (target === undefined || this.#targets[i] === target) continue;
      this.#arrays[kept] = array;
      this.#targets[kept++] = this.#targets[i];
    }
    this.#count = kept;
  }

  list(): TypedArray[] {
    return this.#arrays.slice(0, this.#count) as TypedArray[];
  }
}

/** @internal */
export class WindowState {
  readonly handle: number;
  readonly flavor: WindowFlavor;
  readonly comm: CommInfo;
  readonly type: TypeInfo;
  readonly storage: ArrayConstructor;
  /** What messages call it. */
  label: string;
  freed = false;
  /** Native code made it, so its memory is not JavaScript's, whatever its flavor. */
  foreignMemory = false;

  /** One number where all ranks have the same. */
  lengths: number | readonly number[] = 0;
  /** The window's memory that this rank can address, by the rank that owns it. */
  readonly arrays = new Map<number, TypedArray>();
  attachments: Attachments | undefined = undefined;
  readonly held = new Held();

  /** The access epoch. After a fence it is 'fenced', and becomes 'fence' with the first access. */
  epoch: 'none' | 'fenced' | 'fence' | 'start' | 'lock' | 'lockAll' = 'none';
  /** The ranks that a 'start' or 'lock' epoch reaches. */
  readonly targets = new Set<number>();
  /** How often PROC_NULL is locked. Both neighbours of a rank can be it. */
  nullLocks = 0;
  /** The ranks that post() named, until wait(). */
  origins: ReadonlySet<number> | undefined = undefined;
  /** post() named this rank, whose own access epoch has not completed. */
  awaitsSelf = false;
  /** post() had `noCheck`. */
  postedUnchecked = false;
  /** withFence has made its first fence, and not yet its second. */
  owesFence = false;

  constructor(handle: number, flavor: WindowFlavor, comm: CommInfo, type: TypeInfo, storage: ArrayConstructor) {
    this.handle = handle;
    this.flavor = flavor;
    this.comm = comm;
    this.type = type;
    this.storage = storage;
    this.label = `a window on ${comm.label}`;
  }

  lengthAt(rank: number): number {
    return typeof this.lengths === 'number' ? this.lengths : this.lengths[rank];
  }

  /** Describes a call that every rank of the window makes. A window can outlive its communicator. */
  collective(call: string): OtherCall & { window: number } {
    const comm = this.comm.freed ? undefined : this.comm;
    return { family: 'other', call, comm, detail: this.label, window: this.handle };
  }
}

/** @internal Begins a call on a window. Read the options first: a getter can free it. */
export function use(call: string, window: WindowState): void {
  enter(call);
  if (window.freed) throw freedError(call, 'the window');
}

/** @internal */
export function rankOf(call: string, name: string, window: WindowState, rank: unknown): number {
  return integer(call, name, rank, 0, window.comm.size - 1);
}

/** @internal The rank that an access or a lock goes to. */
export function targetOf(call: string, window: WindowState, target: unknown): number {
  return target === PROC_NULL ? PROC_NULL : rankOf(call, 'target', window, target);
}

/** @internal The call does not fit the epochs that are open. */
export function epochError(call: string, problem: string): Error {
  return stateError(call, problem, 'ERR_MPI_EPOCH');
}

/** @internal Refuses to give MPI a Worker's memory for longer than a call. */
export function refuseInWorker(call: string): void {
  if (!inWorker) return;
  const problem = 'a Worker can be ended while other ranks still reach its arrays; use Window.allocate() there';
  throw stateError(call, problem, 'ERR_MPI_IN_WORKER');
}
