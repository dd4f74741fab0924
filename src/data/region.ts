// Turns whatever a program gives as a buffer into a Region.
import { intrinsic, isDetached, lengthOf, type TypedArray } from '../native/arrays.ts';
import type { Region } from '../native/descriptions.ts';
import { freedError, show, typeError } from '../native/errors.ts';
import type { TypeInfo } from '../native/typemap.ts';
import { BYTE, elementTypeOf, UINT8 } from './predefined.ts';
import { regionOfView, type View } from './view.ts';

/** A buffer. A typed array carries its MPI datatype and a View states one. ArrayBuffer and DataView are bytes. */
export type Data = TypedArray | View | ArrayBufferLike | DataView;

/** The other buffer of a call whose one buffer is a `T`. Two typed arrays must have the same element type. */
export type Matching<T extends Data> =
  | T
  | (T extends TypedArray & { [Symbol.toStringTag]: infer Tag }
      ? Exclude<Data, TypedArray> | Extract<TypedArray, { [Symbol.toStringTag]: Tag }>
      : Data);

const NO_BYTES = new Uint8Array(new ArrayBuffer(0));

export function emptyRegion(type: TypeInfo): Region {
  return { array: NO_BYTES, type, count: 0, offset: 0, own: UINT8 };
}

/** For the side of a call that has no buffer. */
export const NOTHING = emptyRegion(BYTE);

export function bytesIn(region: Region): number {
  return region.count * region.type.size;
}

/** The first `count` items of a region. */
export function prefixOf(region: Region, count: number): Region {
  const { array, type, offset, own } = region;
  return count === region.count ? region : { array, type, count, offset, own };
}

export function regionOf(call: string, name: string, data: unknown): Region {
  const type = elementTypeOf(data);
  if (type === undefined) return otherRegion(call, name, data);
  const array = data as TypedArray;
  const count = lengthOf(array);
  if (count === 0 && isDetached(array)) throw detachedError(call, name);
  return { array, type, count, offset: 0, own: type };
}

function detachedError(call: string, name: string): TypeError {
  const problem = `"${name}" is detached: its memory was transferred, or its buffer has shrunk`;
  return typeError(call, problem, 'ERR_MPI_DETACHED_BUFFER');
}

const viewBuffer = intrinsic<object, ArrayBufferLike>(DataView.prototype, 'buffer');
const viewOffset = intrinsic<object, number>(DataView.prototype, 'byteOffset');
const viewLength = intrinsic<object, number>(DataView.prototype, 'byteLength');

function otherRegion(call: string, name: string, data: unknown): Region {
  if (typeof data !== 'object' || data === null) throw notDataError(call, name, data);
  const region = regionOfView(data);
  if (region !== undefined) {
    if (region.type.freed) throw freedError(call, `the datatype of "${name}"`);
    if (lengthOf(region.array) === 0 && isDetached(region.array)) throw detachedError(call, name);
    return region;
  }
  const { types } = process.getBuiltinModule('node:util');
  const whole = types.isAnyArrayBuffer(data);
  if (!whole && !types.isDataView(data)) throw notDataError(call, name, data);
  try {
    const array = whole ? new Uint8Array(data) : new Uint8Array(viewBuffer(data), viewOffset(data), viewLength(data));
    return { array, type: BYTE, count: lengthOf(array), offset: 0, own: UINT8 };
  } catch {
    throw detachedError(call, name);
  }
}

function notDataError(call: string, name: string, data: unknown): TypeError {
  const hint = data === undefined || data === null ? '' : '; comm.objects sends other values';
  return typeError(
    call,
    `"${name}" must be a typed array, a view, an ArrayBuffer or a DataView, but got ${show(data)}${hint}`,
  );
}
