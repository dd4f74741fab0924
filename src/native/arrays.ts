// Facts about typed arrays, read through the engine's own getters. A program can shadow `length` or `buffer`, and
// these stay quick in code that has seen many kinds of array.

/** Float16Array, where the program's TypeScript `lib` has it. */
export type HalfArray = typeof globalThis extends { Float16Array: { prototype: infer T } } ? T : never;

/** The arrays whose element type has an MPI datatype. */
export type TypedArray =
  | Int8Array
  | Uint8Array
  | Uint8ClampedArray
  | Int16Array
  | Uint16Array
  | Int32Array
  | Uint32Array
  | BigInt64Array
  | BigUint64Array
  | Float32Array
  | Float64Array
  | HalfArray;

export interface ArrayConstructor {
  new (length: number): TypedArray;
  new (source: TypedArray): TypedArray;
  new (buffer: ArrayBufferLike, byteOffset?: number, length?: number): TypedArray;
  readonly BYTES_PER_ELEMENT: number;
  readonly name: string;
}

/** Node has it from version 24. */
export const FLOAT16_ARRAY = (globalThis as { Float16Array?: ArrayConstructor }).Float16Array;

export const ARRAY_CLASSES: readonly ArrayConstructor[] = [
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

/** One of the engine's getters, as a function of the object to read. */
export function intrinsic<Target, Value>(prototype: object, name: PropertyKey): (target: Target) => Value {
  return Function.prototype.call.bind(Object.getOwnPropertyDescriptor(prototype, name)!.get!);
}

const prototype: object = Object.getPrototypeOf(Int8Array.prototype);

/** The name of the array's built-in class, or undefined for anything else. */
export const kindOf = intrinsic<unknown, string | undefined>(prototype, Symbol.toStringTag);
export const lengthOf = intrinsic<TypedArray, number>(prototype, 'length');
export const byteLengthOf = intrinsic<TypedArray, number>(prototype, 'byteLength');
export const byteOffsetOf = intrinsic<TypedArray, number>(prototype, 'byteOffset');
export const bufferOf = intrinsic<TypedArray, ArrayBufferLike>(prototype, 'buffer');
export const setArray: (to: TypedArray, from: TypedArray) => void = Function.prototype.call.bind(
  Int8Array.prototype.set,
);

/** The size of the array's elements. It is never more than the true size, so a bound worked out from it is safe. */
export function elementBytesOf(array: TypedArray): number {
  switch (kindOf(array)) {
    case 'Float64Array':
    case 'BigInt64Array':
    case 'BigUint64Array':
      return 8;
    case 'Int32Array':
    case 'Float32Array':
    case 'Uint32Array':
      return 4;
    case 'Int16Array':
    case 'Uint16Array':
    case 'Float16Array':
      return 2;
    default:
      return 1;
  }
}

const at = Int8Array.prototype.at;

/** Whether the array's memory was transferred away, or its buffer shrank from under it. */
export function isDetached(array: TypedArray): boolean {
  try {
    at.call(array, 0);
    return false;
  } catch {
    return true;
  }
}
