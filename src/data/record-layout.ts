// Where C puts the fields of a struct, and how to read and write them.
import { rangeError, show, typeError, wrongType } from '../native/errors.ts';
import type { TypeInfo } from '../native/typemap.ts';
import { integer, oneOf } from './arguments.ts';
import * as P from './predefined.ts';

export const ELEMENTS = {
  int8: P.INT8,
  uint8: P.UINT8,
  int16: P.INT16,
  uint16: P.UINT16,
  int32: P.INT32,
  uint32: P.UINT32,
  int64: P.INT64,
  uint64: P.UINT64,
  float32: P.FLOAT32,
  float64: P.FLOAT64,
  bool: P.BOOL,
  complex64: P.COMPLEX64,
  complex128: P.COMPLEX128,
};

export interface Field {
  readonly name: string;
  readonly offset: number;
  /** A basic type, or the layout of a nested record. */
  readonly type: TypeInfo | Layout;
  /** Undefined for a field that is not an array. */
  readonly length: number | undefined;
}

/** The memory of a record array, seen as each kind of element. Alignment makes every field a whole index. */
export class Memory {
  readonly #bytes: Uint8Array;
  readonly #arrays = new Map<unknown, Elements>();

  constructor(bytes: Uint8Array) {
    this.#bytes = bytes;
  }

  as({ storage }: TypeInfo): Elements {
    let array = this.#arrays.get(storage);
    if (array === undefined) {
      const { buffer, byteOffset, length } = this.#bytes;
      array = new storage(buffer, byteOffset, Math.floor(length / storage.BYTES_PER_ELEMENT)) as Elements;
      this.#arrays.set(storage, array);
    }
    return array;
  }
}

interface Elements {
  [index: number]: unknown;
  subarray(start: number, end: number): { slice(): unknown; set(values: ArrayLike<never>): void };
}

class Reference {
  readonly #memory: Memory;
  readonly #start: number;

  constructor(memory: Memory, start: number) {
    this.#memory = memory;
    this.#start = start;
  }

  static classFor(layout: Layout): typeof Reference {
    const Bound = class Record extends Reference {};
    // The fields are accessors of the class, which neither of these would list.
    for (const key of [Symbol.for('nodejs.util.inspect.custom'), 'toJSON']) {
      Object.defineProperty(Bound.prototype, key, {
        configurable: true,
        value(this: Reference) {
          return layout.read(this.#memory, this.#start);
        },
      });
    }
    for (const field of layout.fields) {
      Object.defineProperty(Bound.prototype, field.name, {
        enumerable: true,
        get(this: Reference) {
          return readField(field, this.#memory, this.#start, true);
        },
        set(this: Reference, value: unknown) {
          writeField(field, this.#memory, this.#start, value);
        },
      });
    }
    return Bound;
  }
}

export class Layout {
  readonly fields: Field[] = [];
  readonly alignment: number = 1;
  /** With the padding at its end. */
  readonly size: number = 0;
  readonly #Reference: typeof Reference;

  /** `nested` gives the layout of a value that is a record type. */
  constructor(fields: object, nested: (value: unknown) => Layout | undefined) {
    for (const [name, given] of Object.entries(fields)) {
      // Objects list keys that are integers first, which would change the layout.
      if (/^\d+$/.test(name) || name === '__proto__') {
        throw typeError('record', `${show(name)} cannot name a field`, 'ERR_INVALID_ARG_VALUE');
      }
      const isArray = Array.isArray(given);
      const length = isArray ? integer('record', `${name}[1]`, given[1], 1) : undefined;
      const names = Object.keys(ELEMENTS) as (keyof typeof ELEMENTS)[];
      const element: unknown = isArray ? given[0] : given;
      const type = nested(element) ?? ELEMENTS[oneOf('record', name, element, names)];
      const alignment = type instanceof Layout ? type.alignment : type.storage.BYTES_PER_ELEMENT;
      const offset = Math.ceil(this.size / alignment) * alignment;
      this.fields.push({ name, offset, type, length });
      this.size = offset + type.size * (length ?? 1);
      this.alignment = Math.max(this.alignment, alignment);
    }
    if (this.fields.length === 0) throw rangeError('record', '"fields" must name at least one field');
    this.size = Math.ceil(this.size / this.alignment) * this.alignment;
    this.#Reference = Reference.classFor(this);
  }

  /** An object whose properties read and write the record at byte `start`. */
  reference(memory: Memory, start: number): object {
    return new this.#Reference(memory, start);
  }

  /** A copy of the record. */
  read(memory: Memory, start: number): object {
    return Object.fromEntries(this.fields.map((field) => [field.name, readField(field, memory, start, false)]));
  }

  /** Sets the fields that `values` has. */
  write(memory: Memory, start: number, values: unknown): void {
    if (typeof values !== 'object' || values === null) throw wrongType('set', 'values', 'an object', values);
    const unknown = Object.keys(values).find((key) => !this.fields.some(({ name }) => name === key));
    if (unknown !== undefined)
      throw typeError('set', `the record has no field ${show(unknown)}`, 'ERR_INVALID_ARG_VALUE');
    for (const field of this.fields) {
      const value = (values as Record<string, unknown>)[field.name];
      if (value !== undefined) writeField(field, memory, start, value);
    }
  }
}

// How many array elements a field has, or undefined for a single value. A complex number is two.
function elementsIn(type: TypeInfo, length: number | undefined): number | undefined {
  const each = type.size / type.storage.BYTES_PER_ELEMENT;
  return length === undefined && each === 1 ? undefined : each * (length ?? 1);
}

function readField({ offset, type, length }: Field, memory: Memory, start: number, live: boolean): unknown {
  if (type instanceof Layout) {
    const read = (at: number): object => (live ? type.reference(memory, at) : type.read(memory, at));
    if (length === undefined) return read(start + offset);
    const records = Array.from({ length }, (_, i) => read(start + offset + i * type.size));
    // Replacing an entry of this list would not reach the memory.
    return live ? Object.freeze(records) : records;
  }
  const array = memory.as(type);
  const index = (start + offset) / type.storage.BYTES_PER_ELEMENT;
  const count = elementsIn(type, length);
  if (count === undefined) return type === P.BOOL ? array[index] !== 0 : array[index];
  const part = array.subarray(index, index + count);
  return live ? part : part.slice();
}

function arrayOf(name: string, value: unknown, length: number): ArrayLike<never> {
  const values = value as ArrayLike<never> | null;
  if (typeof values?.length !== 'number' || typeof values !== 'object') {
    throw wrongType('set', name, `an array of ${length}`, value);
  }
  if (values.length === length) return values;
  throw rangeError('set', `"${name}" must have ${length} entries, but has ${values.length}`);
}

function writeField({ name, offset, type, length }: Field, memory: Memory, start: number, value: unknown): void {
  if (type instanceof Layout) {
    const records = length === undefined ? [value] : arrayOf(name, value, length);
    for (let i = 0; i < (length ?? 1); i++) type.write(memory, start + offset + i * type.size, records[i]);
    return;
  }
  const array = memory.as(type);
  const index = (start + offset) / type.storage.BYTES_PER_ELEMENT;
  const count = elementsIn(type, length);
  if (count === undefined) {
    const expected = type === P.BOOL ? 'boolean' : type === P.INT64 || type === P.UINT64 ? 'bigint' : 'number';
    if (typeof value !== expected) throw wrongType('set', name, `a ${expected}`, value);
    array[index] = value;
  } else {
    array.subarray(index, index + count).set(arrayOf(name, value, count));
  }
}
