// New buffers for results.
import { type ArrayConstructor, FLOAT16_ARRAY, kindOf, type TypedArray } from '../native/arrays.ts';
import type { Region } from '../native/descriptions.ts';
import { wrongType } from '../native/errors.ts';
import { aboutToFill } from '../native/pages.ts';
import type { TypeInfo } from '../native/typemap.ts';
import { elementTypeOf, UINT8 } from './predefined.ts';
import type { Data } from './region.ts';
import { ALLOCATE, type CheckedView, regionOfView } from './view.ts';

/** Stands where a receive buffer would, and means "allocate what the message needs". */
export type ArrayType<T extends TypedArray> = {
  /** Makes the array. */
  new (length: number): T;
  /** The size of an element. */
  readonly BYTES_PER_ELEMENT: number;
};

/**
 * V8 keeps arrays of up to this many bytes on its own heap, and takes over a microsecond to move one out when asked
 * for its address. So a small result of a blocking call is received in scratch memory, and copied.
 */
const SMALL_BYTES = 64;
const scratchMemory = new ArrayBuffer(SMALL_BYTES);

/** One kind of typed array. */
export interface ArrayKind {
  readonly type: TypeInfo;
  allocate(count: number): TypedArray;
  /** `count` elements of the scratch memory, if they fit. The next call overwrites them. */
  scratch(count: number): Region | undefined;
}

function arrayKind(constructor: ArrayConstructor): ArrayKind {
  const array = new constructor(scratchMemory);
  const type = elementTypeOf(array)!;
  return {
    type,
    allocate: (count) => aboutToFill(new constructor(count)),
    scratch: (count) => (count * type.size <= SMALL_BYTES ? { array, type, count, offset: 0 } : undefined),
  };
}

/** The result that was received in scratch memory. */
export function copyOut({ array, count }: Region): TypedArray {
  return array.slice(0, count);
}

export const ARRAY_CONSTRUCTORS: readonly ArrayConstructor[] = [
  Int8Array,
  Uint8Array,
  Uint8ClampedArray,
  Int16Array,
  Uint16Array,
  Int32Array,
  Uint32Array,
  BigInt64Array,
  BigUint64Array,
  Float32Array,
  Float64Array,
  ...(FLOAT16_ARRAY ? [FLOAT16_ARRAY] : []),
];

const kindsByName = new Map(ARRAY_CONSTRUCTORS.map((constructor) => [constructor.name, arrayKind(constructor)]));
const kindsByConstructor = new Map<unknown, ArrayKind>(ARRAY_CONSTRUCTORS.map((c) => [c, kindsByName.get(c.name)!]));
const BUFFER_KIND: ArrayKind = {
  type: UINT8,
  allocate: (count) => aboutToFill(Buffer.alloc(count)),
  scratch: () => undefined,
};
kindsByConstructor.set(Buffer, BUFFER_KIND);

/** The kind that a class such as Float64Array makes. */
export function kindOfClass(call: string, name: string, constructor: unknown): ArrayKind {
  // The name finds the classes of another realm, as test frameworks make.
  const kind =
    kindsByConstructor.get(constructor) ?? (typeof constructor === 'function' && kindsByName.get(constructor.name));
  if (!kind) throw wrongType(call, name, 'a typed array class, such as Float64Array', constructor);
  return kind;
}

/** The kind of a typed array, or undefined for anything else. */
export function kindOfArray(data: unknown): ArrayKind | undefined {
  const name = kindOf(data);
  if (name === undefined) return undefined;
  return name === 'Uint8Array' && data instanceof Buffer ? BUFFER_KIND : kindsByName.get(name);
}

/** A buffer of the same sort as `data`, with room for `count` of its items. */
export function allocateLike(data: Data, count: number): Data {
  const kind = kindOfArray(data);
  if (kind !== undefined) return kind.allocate(count);
  if (regionOfView(data) !== undefined) return (data as CheckedView<TypedArray>)[ALLOCATE](count);
  const { types } = process.getBuiltinModule('node:util');
  if (types.isSharedArrayBuffer(data)) return new SharedArrayBuffer(count);
  return types.isDataView(data) ? new DataView(new ArrayBuffer(count)) : new ArrayBuffer(count);
}
