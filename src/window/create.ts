// Makes windows, and finds out how long each rank's part is. MPI-3.1 §11.2.
import { useIntra } from '../comm/construct.ts';
import { kindOfArray, kindOfClass } from '../data/allocate.ts';
import { flag, integer, integers, optionsOf, withLength } from '../data/arguments.ts';
import { DATATYPE_NAMES } from '../data/predefined.ts';
import { regionOf } from '../data/region.ts';
import { type Info, infoEntries } from '../data/strings.ts';
import { type ArrayConstructor, kindOf, type TypedArray } from '../native/arrays.ts';
import type { CommInfo } from '../native/descriptions.ts';
import { MpiError, rangeError, typeError, wrongType } from '../native/errors.ts';
import { local, mpi, together } from '../native/mpi.ts';
import { pin } from '../native/pin.ts';
import type { TypeInfo } from '../native/typemap.ts';
import { windows } from '../native/window.ts';
import { Attachments } from './dynamic.ts';
import { register } from './free.ts';
import { arrayOver } from './memory.ts';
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

function statedLengths(call: string, comm: CommInfo, given: unknown, own: number): number | number[] | undefined {
  if (given === undefined) return undefined;
  const limit = Number.MAX_SAFE_INTEGER;
  const lengths =
    typeof given === 'number'
      ? integer(call, 'lengths', given, 0, limit)
      : withLength(call, 'lengths', integers(call, 'lengths', given, 0, limit), comm.size, 'rank');
  const stated = typeof lengths === 'number' ? lengths : lengths[comm.rank];
  if (stated !== own) throw rangeError(call, `"lengths" gives this rank ${stated} elements, but it has ${own}`);
  return typeof lengths === 'number' || lengths.some((length) => length !== own) ? lengths : own;
}

/** One allreduce, which also makes sure that the ranks have the same type. Gives the greatest of each value. */
function agree(call: string, comm: CommInfo, { handle }: TypeInfo, values: readonly number[]): number[] {
  const [high, low, ...maxima] = together(call, comm, () =>
    windows.windowMaxima(comm.handle, [handle, -handle, ...values]),
  );
  if (high === -low) return maxima;
  const types = `${DATATYPE_NAMES[-low]} on one and ${DATATYPE_NAMES[high]} on another`;
  throw typeError(call, `every rank must give the same kind of array, but it holds ${types}`, 'ERR_INVALID_ARG_VALUE');
}

function exchangeLengths(call: string, comm: CommInfo, type: TypeInfo, own: number, backed = true): number | number[] {
  const [most, least, unbacked] = agree(call, comm, type, [own, -own, backed ? -1 : comm.rank]);
  if (unbacked >= 0) {
    const problem = `the host of rank ${unbacked} has too little shared memory for the window; see \`df /dev/shm\``;
    throw new MpiError('MPI_ERR_NO_MEM', `${call}: ${problem}`);
  }
  return most === -least ? own : together(call, comm, () => windows.windowLengths(comm.handle, own));
}

function opened(call: string, handle: number, flavor: WindowFlavor, comm: CommInfo, sample: TypedArray): WindowState {
  const storage = (globalThis as unknown as Record<string, ArrayConstructor>)[kindOf(sample)!];
  const window = new WindowState(handle, flavor, comm, kindOfArray(sample)!.type, storage);
  register(window);
  mpi.opened('window', window, { family: 'other', call, comm });
  return window;
}

/** @internal */
export function create(given: unknown, array: TypedArray, options: WindowOptions | undefined): WindowState {
  const call = 'Window.create';
  const { info, lengths } = optionsOf(call, options);
  const entries = infoEntries(call, info);
  if (kindOfArray(array) === undefined) throw wrongType(call, 'array', 'a typed array', array);
  refuseInWorker(call);
  pin(call, array);
  const { type, count } = regionOf(call, 'array', array);
  const stated = statedLengths(call, useIntra(call, given, 'comm'), lengths, count);
  const comm = useIntra(call, given, 'comm');
  const all = stated ?? exchangeLengths(call, comm, type, count);
  const handle = together(call, comm, () => windows.windowCreate(comm.handle, array, type.size, entries));
  const window = opened(call, handle, 'create', comm, array);
  window.lengths = all;
  window.arrays.set(comm.rank, array);
  return window;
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
  const { info, lengths } = optionsOf(call, options);
  const entries = infoEntries(call, info);
  const kind = kindOfClass(call, 'type', arrayType);
  const { type } = kind;
  const length = integer(call, 'length', givenLength, 0, lengthLimit(type));
  const stated = statedLengths(call, useIntra(call, given, 'comm'), lengths, length);
  const comm = useIntra(call, given, 'comm');
  const bytes = length * type.size;
  const handle = together(call, comm, () => windows.windowAllocate(comm.handle, bytes, type.size, entries, shared));
  let all = stated;
  try {
    // The exchange also keeps other ranks from reaching the memory before it is zeroed.
    all ??= exchangeLengths(
      call,
      comm,
      type,
      length,
      local(call, () => windows.windowClear(handle)),
    );
  } catch (error) {
    together(call, comm, () => windows.windowFree(handle));
    throw error;
  }
  const window = opened(call, handle, flavor, comm, kind.allocate(0));
  window.lengths = all;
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
  const { info, trusted } = optionsOf(call, options);
  const entries = infoEntries(call, info);
  const kind = kindOfClass(call, 'type', arrayType);
  const comm = useIntra(call, given, 'comm');
  const random = () => (comm.rank === 0 ? process.getBuiltinModule('node:crypto').randomInt(2 ** 47) : 0);
  const secret = flag(call, 'trusted', trusted, false)
    ? undefined
    : agree(call, comm, kind.type, [random(), random()]).join();
  const handle = together(call, comm, () => windows.windowCreateDynamic(comm.handle, entries));
  const sample = kind.allocate(0);
  const window = opened(call, handle, 'dynamic', comm, sample);
  window.attachments = new Attachments(secret);
  window.arrays.set(comm.rank, sample);
  return window;
}
