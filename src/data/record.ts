import { byteOffsetOf, bufferOf, type TypedArray } from '../native/arrays.ts';
import { rangeError, wrongType } from '../native/errors.ts';
import { mpi } from '../native/mpi.ts';
import type { TypeInfo } from '../native/typemap.ts';
import { integer } from './arguments.ts';
import { Datatype, typeOf, wrapType } from './datatype.ts';
import { BYTE_LIMIT } from './derived.ts';
import { Layout, Memory } from './record-layout.ts';
import { bytesIn, regionOf } from './region.ts';
import { INTERNAL, refuseConstruction } from './resource.ts';
import { ALLOCATE, CheckedView, regionOfView } from './view.ts';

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
  /** C's float. */ float32: Float32Array;
  /** C's double. */ float64: Float64Array;
  /** C's bool. */ bool: Uint8Array;
  /** C's float _Complex. */ complex64: Float32Array;
  /** C's double _Complex. */ complex128: Float64Array;
}

/** The fields of a record, in order: each an element type, another record type, or `[either of those, length]`. */
export interface Fields {
  readonly [name: string]:
    | keyof ElementArrays
    | { readonly fields: Fields }
    | readonly [keyof ElementArrays | { readonly fields: Fields }, number];
}

/** The JavaScript type of a record with the fields `F`. */
export type RecordOf<F extends Fields> = {
  -readonly [K in keyof F]: F[K] extends 'bool'
    ? boolean
    : F[K] extends 'complex64' | 'complex128'
      ? ElementArrays[F[K]]
      : F[K] extends keyof ElementArrays
        ? F[K] extends 'int64' | 'uint64'
          ? bigint
          : number
        : F[K] extends readonly [infer E extends keyof ElementArrays, number]
          ? ElementArrays[E]
          : F[K] extends { readonly fields: infer G extends Fields }
            ? RecordOf<G>
            : F[K] extends readonly [{ readonly fields: infer G extends Fields }, number]
              ? readonly RecordOf<G>[]
              : never;
};

/** Values for some fields of the record `R`. A plain array will do for a typed one. */
export type RecordInput<R> = {
  [K in keyof R]?: R[K] extends TypedArray ? ArrayLike<R[K][number]> : R[K] extends object ? RecordInput<R[K]> : R[K];
};

let layoutOf: (value: unknown) => Layout | undefined;

// The parts are made for this one use, and MPI keeps what it needs of them.
function structOf(layout: Layout): Datatype {
  const { fields } = layout;
  const parts = fields.map(({ type }) => (type instanceof Layout ? structOf(type) : wrapType(type)));
  const struct = Datatype.struct(
    fields.map(({ length }) => length ?? 1),
    fields.map(({ offset }) => offset),
    parts,
  );
  const padded = struct.resized(0, layout.size);
  for (const part of [...parts, struct]) part[Symbol.dispose]();
  return padded;
}

/** A C struct: its layout, its MPI datatype, and a maker of arrays. Made by {@link record}. */
export class RecordType<F extends Fields = Fields> implements Disposable {
  /** The field list, as it was given. */
  readonly fields: F;
  readonly #layout: Layout;
  #datatype: Datatype | undefined;

  /** @internal `datatype` is given for the layouts that MPI predefines. */
  constructor(key: typeof INTERNAL, fields: F, datatype?: Datatype) {
    refuseConstruction(key, 'RecordType', 'record()');
    if (typeof fields !== 'object' || fields === null) throw wrongType('record', 'fields', 'an object', fields);
    this.fields = fields;
    this.#layout = new Layout(fields, layoutOf);
    if (datatype) this.#adopt(datatype);
  }

  static {
    layoutOf = (value) => (typeof value === 'object' && value !== null && #layout in value ? value.#layout : undefined);
  }

  #adopt(datatype: Datatype): Datatype {
    const type = typeOf('record', 'datatype', datatype);
    // Not through `over`, as a reduction under way must complete even if the type has been freed.
    type.wrap = (buffer) => new RecordArray(INTERNAL, this, new Uint8Array(buffer), type);
    return (this.#datatype = datatype);
  }

  /** C's `sizeof`: the bytes from one record to the next, with padding. */
  get byteLength(): number {
    return this.#layout.size;
  }

  /** C's `offsetof` for each field. */
  get offsets(): { [K in keyof F]: number } {
    return Object.fromEntries(this.#layout.fields.map(({ name, offset }) => [name, offset])) as {
      [K in keyof F]: number;
    };
  }

  /** The MPI datatype of one record. It is made on first use, so a record type can be declared before `init()`. */
  get datatype(): Datatype {
    if (this.#datatype) return this.#datatype;
    const datatype = this.#adopt(structOf(this.#layout));
    // A record type is a declaration, which may live as long as the program: not a leak.
    mpi.closed('datatype', typeOf('record', 'datatype', datatype));
    return datatype;
  }

  /** An array of `length` records, all zero. */
  array(length: number): RecordArray<RecordOf<F>> {
    const count = integer('array', 'length', length, 0, Math.floor(BYTE_LIMIT / this.byteLength));
    return this.over(new Uint8Array(count * this.byteLength));
  }

  /** An array of the given records. Fields that are left out are zero. */
  from(records: Iterable<RecordInput<RecordOf<F>>>): RecordArray<RecordOf<F>> {
    if (typeof records?.[Symbol.iterator] !== 'function') throw wrongType('from', 'records', 'iterable', records);
    // Checking each as it comes stops a long sparse array before it has filled the heap.
    const values = Array.from(records, (value, i) => {
      if (typeof value !== 'object' || value === null) throw wrongType('from', `records[${i}]`, 'an object', value);
      return value;
    });
    const array = this.array(values.length);
    values.forEach((value, i) => array.set(i, value));
    return array;
  }

  /** The records that lie in existing memory, which is not copied. */
  over(memory: ArrayBufferLike | TypedArray | DataView): RecordArray<RecordOf<F>> {
    const region = regionOf('over', 'memory', memory);
    if (regionOfView(memory)) throw wrongType('over', 'memory', 'a typed array or an ArrayBuffer', memory);
    const { size, alignment } = this.#layout;
    const start = byteOffsetOf(region.array);
    const length = bytesIn(region);
    if (length % size !== 0) throw rangeError('over', `"memory" has ${length} bytes, not a multiple of ${size}`);
    if (start % alignment !== 0)
      throw rangeError('over', `"memory" starts at byte ${start}, not a multiple of ${alignment}`);
    const bytes = new Uint8Array(bufferOf(region.array), start, length);
    return new RecordArray(INTERNAL, this, bytes, typeOf('record', 'datatype', this.datatype));
  }

  /** Frees the datatype. Arrays that exist keep their values, but can no longer be sent. */
  free(): void {
    this.#datatype?.[Symbol.dispose]();
  }

  /** The same as {@link free}. */
  [Symbol.dispose](): void {
    this.free();
  }
}

/** Records laid out as a C array of structs, or a NumPy array with an aligned dtype. It is a buffer for any call. */
export class RecordArray<R> extends CheckedView<Uint8Array> implements Iterable<R> {
  readonly #type: RecordType;
  readonly #layout: Layout;
  readonly #memory: Memory;

  /** @internal */
  constructor(key: typeof INTERNAL, type: object, bytes: Uint8Array, info: TypeInfo) {
    refuseConstruction(key, 'RecordArray', 'the methods of a record type');
    const layout = layoutOf(type)!;
    super(bytes, (type as RecordType).datatype, info, bytes.length / layout.size, 0);
    this.#type = type as RecordType;
    this.#layout = layout;
    this.#memory = new Memory(bytes);
  }

  /** The number of records. */
  get length(): number {
    return this.count;
  }

  #start(call: string, index: number): number {
    return integer(call, 'index', index, 0, this.count - 1) * this.#layout.size;
  }

  /** The record in place: its properties read and write the array, as in `particles.at(3).mass *= 2`. */
  at(index: number): R {
    return this.#layout.reference(this.#memory, this.#start('at', index < 0 ? index + this.count : index)) as R;
  }

  /** A copy of a record, as a plain object. */
  get(index: number): R {
    return this.#layout.read(this.#memory, this.#start('get', index)) as R;
  }

  /** Sets the fields that `values` has, and leaves the others. */
  set(index: number, values: RecordInput<R>): void {
    this.#layout.write(this.#memory, this.#start('set', index), values);
  }

  /** The records from `start` up to `end`, in the same memory. */
  subarray(start = 0, end: number = this.count): RecordArray<R> {
    const first = integer('subarray', 'start', start, 0, this.count);
    const last = integer('subarray', 'end', end, first, this.count);
    const { size } = this.#layout;
    return new RecordArray(
      INTERNAL,
      this.#type,
      this.array.subarray(first * size, last * size),
      regionOfView(this)!.type,
    );
  }

  /** Copies of all records, as plain objects. */
  toArray(): R[] {
    return Array.from({ length: this.count }, (_, i) => this.get(i));
  }

  /** Each record in place, as {@link at} gives it. */
  *[Symbol.iterator](): Iterator<R> {
    for (let i = 0; i < this.count; i++) yield this.at(i);
  }

  /** @internal */
  override [ALLOCATE](count: number): RecordArray<unknown> {
    return this.#type.array(count);
  }
}

/**
 * Declares a C struct. The one field list gives the TypeScript type, C's layout and padding, and the MPI datatype.
 *
 * @example
 * const Particle = record({ id: 'int32', position: ['float64', 3], alive: 'bool' });
 * const particles = Particle.from([{ id: 7, position: [0, 1, 2], alive: true }]);
 * world.send(particles, 1);
 */
export function record<const F extends Fields>(fields: F): RecordType<F> {
  return new RecordType(INTERNAL, fields);
}

/** @internal */
export function isRecordType(value: unknown): value is RecordType {
  return layoutOf(value) !== undefined;
}
