// Makes windows. MPI-3.1 §11.2.
import { useIntra } from '../comm/construct.ts';
import { requireSameComponent, shiftedError } from '../faults/windows.ts';
import { kindOfArray, kindOfClass } from '../data/allocate.ts';
import { flag, integer } from '../data/arguments.ts';
import { checkedOptions } from '../data/options.ts';
import { regionOf } from '../data/region.ts';
import { type Info, infoEntries } from '../data/strings.ts';
import { type ArrayConstructor, kindOf, type TypedArray } from '../native/arrays.ts';
import type { CommInfo } from '../native/descriptions.ts';
import { wrongType } from '../native/errors.ts';
import { local, mpi, together } from '../native/mpi.ts';
import { pin } from '../native/pin.ts';
import type { TypeInfo } from '../native/typemap.ts';
import { windows } from '../native/window.ts';
import { agree, exchangeLengths, type Lengths, requireOneHost, statedLengths } from './agreement.ts';
import { Attachments } from './dynamic.ts';
import { free, register } from './free.ts';
import { arrayOver, ownsMemory } from './memory.ts';
import { DYNAMIC_WINDOW, WINDOW } from './options.ts';
import { refuseInWorker, type WindowFlavor, WindowState } from './state.ts';

/** The options of the calls that make a window of fixed size. */
export interface WindowOptions {
  /** Hints for MPI, such as `accumulate_ordering` or `alloc_shared_noncontig`. */
  info?: Info;
  /**
   * The length on every rank, or on each. With it, making the window is the plain MPI call, so ranks in other languages
   * can take part. Accesses are checked against these numbers, so they must be true, and new memory is not zeroed.
   */
  lengths?: number | ArrayLike<number>;
}

/** The options of `Window.createDynamic`. */
export interface DynamicWindowOptions {
  /** Hints for MPI. */
  info?: Info;
  /**
   * Makes the plain MPI calls, so ranks in other languages can take part. Tickets are then taken on trust, and a false
   * or stale one can corrupt the target's memory. `detach` is not collective.
   */
  trusted?: boolean;
}

function opened(call: string, handle: number, flavor: WindowFlavor, comm: CommInfo, sample: TypedArray): WindowState {
  const storage = (globalThis as unknown as Record<string, ArrayConstructor>)[kindOf(sample)!];
  const window = new WindowState(handle, flavor, comm, kindOfArray(sample)!.type, storage);
  register(window);
  mpi.opened('window', window, { family: 'other', call, comm });
  return window;
}

/** Finishes a window of fixed size that MPI has just made. */
function sized(call: string, window: WindowState, length: number, stated: Lengths | undefined): WindowState {
  const { handle, comm, type } = window;
  const shifted = local(call, () => windows.windowIsShifted(handle));
  if (stated !== undefined) {
    if (shifted) throw shiftedError(call, comm.rank);
    window.lengths = stated;
    return window;
  }
  // The exchange also keeps other ranks from reaching the memory before it is zeroed.
  const unbacked = ownsMemory(window) && !local(call, () => windows.windowClear(handle));
  try {
    window.lengths = exchangeLengths(call, comm, type, length, { shifted, unbacked });
  } catch (error) {
    free(window);
    throw error;
  }
  return window;
}

/** @internal */
export function create(given: unknown, array: TypedArray, options: WindowOptions | undefined): WindowState {
  const call = 'Window.create';
  const { info, lengths } = checkedOptions(call, options, WINDOW);
  const entries = infoEntries(call, info);
  if (kindOfArray(array) === undefined) throw wrongType(call, 'array', 'a typed array', array);
  refuseInWorker(call);
  pin(call, array);
  const { type, count } = regionOf(call, 'array', array);
  const stated = statedLengths(call, useIntra(call, given, 'comm'), lengths, count);
  const comm = useIntra(call, given, 'comm');
  const handle = together(call, comm, () => windows.windowCreate(comm.handle, array, type.size, entries));
  const window = opened(call, handle, 'create', comm, array);
  window.arrays.set(comm.rank, array);
  return sized(call, window, count, stated);
}

// A rank whose allocation fails inside MPI can leave the others waiting there.
function lengthLimit({ size }: TypeInfo): number {
  const { constants } = process.getBuiltinModule('node:buffer');
  return Math.floor(Math.min(constants.MAX_LENGTH, process.getBuiltinModule('node:os').totalmem()) / size);
}

/** @internal */
export function allocate(
  flavor: 'allocate' | 'shared',
  given: unknown,
  arrayType: unknown,
  givenLength: number,
  options: WindowOptions | undefined,
): WindowState {
  const shared = flavor === 'shared';
  const call = shared ? 'Window.allocateShared' : 'Window.allocate';
  const { info, lengths } = checkedOptions(call, options, WINDOW);
  const entries = infoEntries(call, info);
  const kind = kindOfClass(call, 'type', arrayType);
  const { type } = kind;
  const length = integer(call, 'length', givenLength, 0, lengthLimit(type));
  const stated = statedLengths(call, useIntra(call, given, 'comm'), lengths, length);
  const comm = useIntra(call, given, 'comm');
  if (shared && stated === undefined) requireOneHost(call, comm);
  const bytes = length * type.size;
  const handle = together(call, comm, () => windows.windowAllocate(comm.handle, bytes, type.size, entries, shared));
  const window = sized(call, opened(call, handle, flavor, comm, kind.allocate(0)), length, stated);
  arrayOver(call, window, comm.rank);
  return window;
}

/** @internal */
export function createDynamic(
  given: unknown,
  arrayType: unknown,
  options: DynamicWindowOptions | undefined,
): WindowState {
  const call = 'Window.createDynamic';
  const { info, trusted } = checkedOptions(call, options, DYNAMIC_WINDOW);
  const entries = infoEntries(call, info);
  const kind = kindOfClass(call, 'type', arrayType);
  const comm = useIntra(call, given, 'comm');
  const random = () => (comm.rank === 0 ? process.getBuiltinModule('node:crypto').randomInt(2 ** 47) : 0);
  const checked = !flag(call, 'trusted', trusted, false);
  if (!checked) requireSameComponent(call);
  const secret = checked ? agree(call, comm, kind.type, [random(), random()]).join() : undefined;
  const handle = together(call, comm, () => windows.windowCreateDynamic(comm.handle, entries));
  const sample = kind.allocate(0);
  const window = opened(call, handle, 'dynamic', comm, sample);
  window.attachments = new Attachments(secret);
  window.arrays.set(comm.rank, sample);
  return window;
}
