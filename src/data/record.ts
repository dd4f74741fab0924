import { byteOffsetOf, bufferOf, type TypedArray } from '../native/arrays.ts';
import { rangeError, wrongType } from '../native/errors.ts';
import type { TypeInfo } from '../native/typemap.ts';
import { integer } from './arguments.ts';
import { type Datatype, typeOf, wrapType } from './datatype.ts';
import { BYTE_LIMIT } from './counts.ts';
import { checkedOptions, optionFamily } from './options.ts';
import { printAs } from './printing.ts';
import { accessToRecords } from './record-access.ts';
import { datatypeOf } from './record-datatype.ts';
import { type Blueprint, blueprintOf, layOut, type RecordLayout } from './record-layout.ts';
import type { Fields, RecordInput, RecordOf, RecordOptions } from './record-types.ts';
import { type Access, Memory } from './record-values.ts';
import { bytesIn, regionOf } from './region.ts';
import { INTERNAL, refuseConstruction } from './resource.ts';
import { ALLOCATE, CheckedView, regionOfView } from './view.ts';

export type { ElementArrays, Fields, RecordInput, RecordOf, RecordOptions } from './record-types.ts';

/** @internal The layout of a value that is a record type. */
export let layoutOf: (value: unknown) => RecordLayout | undefined;
let accessOf: (type: RecordType) => Access;

const OPTIONS = optionFamily({
  advice: { 'align aligned alignment': 'fields are aligned as in C, unless you give { packed: true }' },
})<RecordOptions>({ packed: ['pack'], offsets: ['displacements'], byteLength: ['itemsize', 'size', 'extent'] });

/** As many as `console.log` shows of an array. */
const PRINTED = 100;

/** By blueprint. Records that come from a message or a file get the type that the program has declared for them. */
const declared = new Map<string, RecordType>();
let declaredAs: (key: string) => RecordType | undefined;
const byDatatype = new WeakMap<TypeInfo, RecordType>();

/** A C struct: its layout, its MPI datatype, and a maker of arrays. Made by {@link record}. */
export class RecordType<F extends Fields = Fields> implements Disposable {
  /** The field list, as it was given. */
  readonly fields: F;
  readonly #layout: RecordLayout;
  readonly #access: Access;
  readonly #key: string;
  #datatype: Datatype | undefined;
  #info: TypeInfo | undefined;

  /** @internal `predefined` is given for the layouts that MPI has a name for. */
  constructor(key: typeof INTERNAL, fields: F, options: RecordOptions, predefined?: TypeInfo) {
    refuseConstruction(key, 'RecordType', 'record()');
    if (typeof fields !== 'object' || fields === null || Symbol.iterator in fields) {
      throw wrongType('record', 'fields', "an object, such as { id: 'int32' }", fields);
    }
    this.fields = fields;
    this.#layout = layOut(fields, options, layoutOf);
    this.#access = accessToRecords(this.#layout);
    this.#key = JSON.stringify(blueprintOf(this.#layout));
    if (predefined) this.#adopt(predefined);
    else if (declaredAs(this.#key) === undefined) declared.set(this.#key, this as RecordType);
  }

  static {
    layoutOf = (value) => (typeof value === 'object' && value !== null && #layout in value ? value.#layout : undefined);
    accessOf = (type) => type.#access;
    declaredAs = (key) => {
      const type = declared.get(key);
      return type && !type.#info?.freed ? type : undefined;
    };
    printAs(this.prototype, 'RecordType', ({ fields, offsets, byteLength }) => ({ fields, offsets, byteLength }));
  }

  #adopt(type: TypeInfo): Datatype {
    // Not through `over`, as a reduction under way must complete even if the type has been freed.
    type.wrap = (buffer) => new RecordArray(INTERNAL, this, new Uint8Array(buffer), type);
    byDatatype.set((this.#info = type), this as RecordType);
    return (this.#datatype = wrapType(type));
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

  /** The MPI datatype of one record. It is made on first use. */
  get datatype(): Datatype {
    return this.#datatype ?? this.#adopt(datatypeOf(this.#layout));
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
    if (declared.get(this.#key) === this) declared.delete(this.#key);
  }

  /** The same as {@link free}. */
  [Symbol.dispose](): void {
    this.free();
  }
}

/** Records laid out as a C array of structs, or a NumPy array with a structured dtype. It is a buffer for any call. */
export class RecordArray<R> extends CheckedView<Uint8Array> implements Iterable<R> {
  readonly #type: RecordType;
  readonly #access: Access;
  #view: Memory | undefined;

  /** @internal */
  constructor(key: typeof INTERNAL, type: object, bytes: Uint8Array, info: TypeInfo) {
    refuseConstruction(key, 'RecordArray', 'the methods of a record type');
    const layout = layoutOf(type)!;
    super(bytes, (type as RecordType).datatype, info, bytes.length / layout.size, 0);
    this.#type = type as RecordType;
    this.#access = accessOf(this.#type);
  }

  static {
    printAs(this.prototype, 'RecordArray', (records) => {
      // Only the first are shown. The rest are there to be counted.
      const shown = Array.from({ length: Math.min(records.length, PRINTED) }, (_, i) => records.get(i));
      return Object.assign(shown, { length: Math.min(records.length, 2 ** 32 - 1) });
    });
  }

  /** The type of its records. */
  get type(): RecordType {
    return this.#type;
  }

  get #memory(): Memory {
    if (this.#view !== undefined) return this.#view;
    const { array } = regionOfView(this)!;
    return (this.#view = new Memory(bufferOf(array), byteOffsetOf(array), this.count * this.#type.byteLength));
  }

  /** The number of records. */
  get length(): number {
    return this.count;
  }

  #start(call: string, index: number): number {
    return integer(call, 'index', index, 0, this.count - 1) * this.#type.byteLength;
  }

  /** The record in place: its properties read and write the array, as in `particles.at(3).mass *= 2`. */
  at(index: number): R {
    return this.#access.read(this.#memory, this.#start('at', index < 0 ? index + this.count : index), true) as R;
  }

  /** A copy of a record, as a plain object. */
  get(index: number): R {
    return this.#access.read(this.#memory, this.#start('get', index), false) as R;
  }

  /** Sets the fields that `values` has, and leaves the others. */
  set(index: number, values: RecordInput<R>): void {
    this.#access.write(this.#memory, this.#start('set', index), values);
  }

  /** The records from `start` up to `end`, in the same memory. */
  subarray(start = 0, end: number = this.count): RecordArray<R> {
    const first = integer('subarray', 'start', start, 0, this.count);
    const last = integer('subarray', 'end', end, first, this.count);
    const size = this.#type.byteLength;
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

  /** The same as {@link toArray}, for `JSON.stringify`. */
  toJSON(): R[] {
    return this.toArray();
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
export function record<const F extends Fields>(fields: F, options?: RecordOptions<NoInfer<F>>): RecordType<F> {
  return new RecordType(INTERNAL, fields, checkedOptions('record', options, OPTIONS));
}

/** @internal */
export function isRecordType(value: unknown): value is RecordType {
  return layoutOf(value) !== undefined;
}

/** @internal The record type whose datatype this is, if any. */
export function recordTypeOf(type: TypeInfo): RecordType | undefined {
  return byDatatype.get(type);
}

/** @internal A record type with this layout. It is checked as any other, so the blueprint may come from outside. */
export function recordTypeFor(blueprint: Blueprint): RecordType {
  const known = declaredAs(JSON.stringify(blueprint));
  if (known !== undefined) return known;
  const [byteLength, packed, members] = blueprint;
  const fields = members.map(([name, , element, shape]) => {
    const type = typeof element === 'string' ? element : recordTypeFor(element);
    return [name, shape.length === 0 ? type : [type, ...shape]];
  });
  const offsets = Object.fromEntries(members.map(([name, offset]) => [name, offset]));
  const made = new RecordType(INTERNAL, Object.fromEntries(fields), { packed, offsets, byteLength });
  return declared.get(JSON.stringify(blueprintOf(layoutOf(made)!)))!;
}
