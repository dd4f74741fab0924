// The conversions between tsmpi's objects and MPI's handles. MPI-3.1 §17.2.4.
import type { Communicator } from '../comm/communicator.ts';
import type { Group } from '../comm/group.ts';
import type { ArrayType } from '../data/allocate.ts';
import type { Datatype } from '../data/datatype.ts';
import type { Op, Operation } from '../data/op.ts';
import { type Info, infoEntries } from '../data/strings.ts';
import type { File } from '../file/file.ts';
import type { TypedArray } from '../native/arrays.ts';
import { wrongType } from '../native/errors.ts';
import { currentPhase } from '../native/gate.ts';
import type { WindowOperation } from '../window/access.ts';
import type { Window } from '../window/window.ts';
import { ask } from './addon.ts';
import { give, kindOfObject, rawOfInteger, rawOfValue, takeAs } from './convert.ts';
import { refuseOtherMpi } from './library.ts';

/** What has a handle in MPI. Of the operations, those from `Op.create()` have none. */
export type Handled = Communicator | Group | Datatype | Operation | WindowOperation | Window<TypedArray> | File;

/** The options of {@link fromHandle} and {@link fromFortran}. */
export interface TakeOptions {
  /** Makes `free()` or `close()` end MPI's object too. Default: false, which leaves that to native code. */
  own?: boolean;
}

/** What MPI cannot tell of a window. */
export interface TakeWindowOptions<T extends TypedArray> extends TakeOptions {
  /** The kind of array that it holds. An element has the size of the window's displacement unit. */
  type: ArrayType<T>;
  /** The number of elements on every rank, or on each. Only a dynamic window needs none. */
  lengths?: number | ArrayLike<number>;
}

/**
 * The C handle of an object: the int or the address that an `MPI_Comm` or the like holds. The object stays tsmpi's, so
 * keep it until native code has finished with it.
 *
 * @example
 * H5Pset_fapl_mpio(access, toHandle(world), loadedLibrary().constants.MPI_INFO_NULL);
 */
export function toHandle(object: Handled): bigint {
  return give('toHandle', kindOfObject('toHandle', object), object);
}

/** Like {@link toHandle}, but gives the Fortran handle, which is a 32-bit integer in every library. */
export function toFortran(object: Handled): number {
  const kind = kindOfObject('toFortran', object);
  const raw = give('toFortran', kind, object);
  return ask('toFortran', (addon) => addon.rawToFortran(kind, raw));
}

/** The window that has this C handle. */
export function fromHandle<T extends TypedArray>(
  kind: typeof Window,
  handle: bigint | number,
  options: TakeWindowOptions<T>,
): Window<T> | undefined;
/**
 * The object for a C handle, or undefined for a null handle. No other rank takes part. A communicator arrives as the
 * class that fits its topology. A value that is no such handle can crash the process.
 *
 * @example
 * using solverRanks = fromHandle(Communicator, solver_get_comm());
 */
export function fromHandle<T extends Communicator | Group | Datatype | Op | File>(
  kind: { prototype: T },
  handle: bigint | number,
  options?: TakeOptions,
): T | undefined;
export function fromHandle(kind: unknown, handle: unknown, options?: TakeOptions): object | undefined {
  return takeAs('fromHandle', kind, rawOfValue, handle, options);
}

/** The window that has this Fortran handle. */
export function fromFortran<T extends TypedArray>(
  kind: typeof Window,
  handle: number,
  options: TakeWindowOptions<T>,
): Window<T> | undefined;
/** Like {@link fromHandle}, for a Fortran handle. */
export function fromFortran<T extends Communicator | Group | Datatype | Op | File>(
  kind: { prototype: T },
  handle: number,
  options?: TakeOptions,
): T | undefined;
export function fromFortran(kind: unknown, handle: unknown, options?: TakeOptions): object | undefined {
  return takeAs('fromFortran', kind, rawOfInteger, handle, options);
}

/**
 * Calls `body` with an `MPI_Info` of these hints, as a C handle and a Fortran one, and frees it when `body` returns.
 *
 * @example
 * withInfo({ striping_factor: 16 }, (info) => H5Pset_fapl_mpio(access, toHandle(world), info));
 */
export function withInfo<R>(info: Info, body: (handle: bigint, fortran: number) => R): R {
  const call = 'withInfo';
  refuseOtherMpi(call);
  const entries = infoEntries(call, info);
  if (typeof body !== 'function') throw wrongType(call, 'body', 'a function', body);
  const raw = ask(call, (addon) => addon.infoMake(entries));
  try {
    return body(
      raw,
      ask(call, (addon) => addon.rawToFortran('info', raw)),
    );
  } finally {
    if (currentPhase() === 'running') ask(call, (addon) => addon.infoFree(raw));
  }
}
