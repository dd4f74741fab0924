// The TypeScript types that follow from a record's field list.
import type { HalfArray, TypedArray } from '../native/arrays.ts';

/** The array that holds each type of element. A complex number is its real and its imaginary part. */
export interface ElementArrays {
  /** C's int8_t. */ int8: Int8Array;
  /** C's uint8_t. */ uint8: Uint8Array;
  /** C's int16_t. */ int16: Int16Array;
  /** C's uint16_t. */ uint16: Uint16Array;
  /** C's int32_t. */ int32: Int32Array;
  /** C's uint32_t. */ uint32: Uint32Array;
  /** C's int64_t. */ int64: BigInt64Array;
  /** C's uint64_t. */ uint64: BigUint64Array;
  /** C's _Float16. Where Node has no Float16Array, a Float64Array stands in. */ float16: HalfArray | Float64Array;
  /** C's float. */ float32: Float32Array;
  /** C's double. */ float64: Float64Array;
  /** C's bool. */ bool: Uint8Array;
  /** C's float _Complex. */ complex64: Float32Array;
  /** C's double _Complex. */ complex128: Float64Array;
  /** Bytes of no type: NumPy's void. */ byte: Uint8Array;
}

/** Text of a fixed length: C's char, which holds UTF-8, or char32_t. NumPy calls them S and U. */
type Text = 'char' | 'char32';
type Element = keyof ElementArrays | Text | { readonly fields: Fields };

/** The fields of a record, in order: each an element type, another record type, or `[either of those, ...lengths]`. */
export interface Fields {
  readonly [name: string]:
    Element | readonly [Element, number, ...number[]] | readonly [Element, readonly [number, ...number[]]];
}

type SingleOf<E> = E extends 'bool'
  ? boolean
  : E extends 'int64' | 'uint64'
    ? bigint
    : E extends 'complex64' | 'complex128' | 'byte'
      ? ElementArrays[E]
      : E extends Text
        ? string
        : E extends { readonly fields: infer G extends Fields }
          ? RecordOf<G>
          : number;

type ArrayOf<E, Lengths> = E extends keyof ElementArrays
  ? ElementArrays[E]
  : [E, Lengths] extends [Text, readonly [number] | readonly [readonly [number]]]
    ? string
    : readonly SingleOf<E>[];

/** The JavaScript type of a record with the fields `F`. */
export type RecordOf<F extends Fields> = {
  -readonly [K in keyof F]: F[K] extends readonly [infer E, ...infer Lengths] ? ArrayOf<E, Lengths> : SingleOf<F[K]>;
};

/** Flat, or with a list for each dimension. */
type Nested<T> = ArrayLike<T> | readonly Nested<T>[];

type ValueInput<V> = [V] extends [TypedArray]
  ? Nested<V[number]>
  : V extends readonly (infer Item)[]
    ? Nested<ValueInput<Item>>
    : V extends object
      ? RecordInput<V>
      : V;

/** Values for some fields of the record `R`. A plain array will do for a typed one. */
export type RecordInput<R> = { [K in keyof R]?: ValueInput<R[K]> };

/** Where the fields of a record lie. Default: where C puts them. */
export interface RecordOptions<F extends Fields = Fields> {
  /** No padding, as with C's `__attribute__((packed))` and NumPy's default. */
  packed?: boolean;
  /** The byte at which each field starts, for any other layout. */
  offsets?: { readonly [K in keyof F]: number };
  /** The bytes from one record to the next, where that is more than the fields need. */
  byteLength?: number;
}
