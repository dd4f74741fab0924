// Reads and writes the numbers and the text in a record's fields.
import { type ArrayConstructor, FLOAT16_ARRAY, kindOf, type TypedArray } from '../native/arrays.ts';
import { rangeError, show, typeError, wrongType } from '../native/errors.ts';
import { fromFloat16, toFloat16 } from './float16.ts';
import { type ElementName, ELEMENTS, type Field } from './record-layout.ts';
import { mirror } from './record-mirror.ts';

export const LITTLE_ENDIAN = new Uint8Array(Uint16Array.of(1).buffer)[0] === 1;

/** The memory of an array of records. */
export class Memory extends DataView<ArrayBufferLike> {
  readonly #start = this.byteOffset;
  readonly #arrays = new Map<ArrayConstructor, TypedArray>();

  /** `count` elements from byte `at`, unless no typed array can start there. A subarray is the quickest to make. */
  elements(Kind: ArrayConstructor, at: number, count: number): TypedArray | undefined {
    const width = Kind.BYTES_PER_ELEMENT;
    if ((this.#start + at) % width !== 0) return undefined;
    const skipped = at % width;
    let all = this.#arrays.get(Kind);
    if (all === undefined) {
      all = new Kind(this.buffer, this.#start + skipped, Math.floor((this.byteLength - skipped) / width));
      this.#arrays.set(Kind, all);
    }
    const first = (at - skipped) / width;
    return all.subarray(first, first + count);
  }
}

/** How to reach a value that starts at byte `at`. A `live` value goes on reading and writing the memory. */
export interface Access {
  read(memory: Memory, at: number, live: boolean): unknown;
  write(memory: Memory, at: number, value: unknown): void;
}

const isList = (value: unknown): value is ArrayLike<unknown> =>
  typeof value === 'object' && typeof (value as ArrayLike<unknown> | null)?.length === 'number';

/** The entries of `value` in C order. It may be flat, or have a list for each dimension. */
export function flatten(name: string, value: unknown, shape: readonly number[]): ArrayLike<unknown> {
  const count = shape.reduce((product, length) => product * length);
  if (!isList(value)) throw wrongType('set', name, `an array of ${count}`, value);
  const nested = shape.length > 1 && isList(value[0]) && Symbol.iterator in value[0];
  const needed = nested ? shape[0] : count;
  if (value.length !== needed)
    throw rangeError('set', `"${name}" must have ${needed} entries, but has ${value.length}`);
  if (!nested) return value;
  return Array.from({ length: needed }, (_, i) =>
    Array.from(flatten(`${name}[${i}]`, value[i], shape.slice(1))),
  ).flat();
}

interface Cell {
  get(memory: Memory, at: number): unknown;
  set(memory: Memory, at: number, value: unknown): void;
}

const HALF: Cell = {
  get: (memory, at) => fromFloat16(memory.getUint16(at, LITTLE_ENDIAN)),
  set: (memory, at, value) => memory.setUint16(at, toFloat16(Number(value)), LITTLE_ENDIAN),
};

function cellOf(element: ElementName): Cell {
  if (element === 'float16') return HALF;
  const kind = ELEMENTS[element].storage.name.replace('Array', '') as 'Float64';
  const [get, set] = [DataView.prototype[`get${kind}`], DataView.prototype[`set${kind}`]];
  return {
    get: (memory, at) => get.call(memory, at, LITTLE_ENDIAN),
    set: (memory, at, value) => set.call(memory, at, value as number, LITTLE_ENDIAN),
  };
}

const kindOfValue = (element: ElementName): string =>
  element === 'bool' ? 'boolean' : element.endsWith('int64') ? 'bigint' : 'number';

function single(name: string, element: ElementName): Access {
  const { get, set } = cellOf(element);
  const expected = kindOfValue(element);
  return {
    read: element === 'bool' ? (memory, at) => get(memory, at) !== 0 : get,
    write(memory, at, value) {
      if (typeof value !== expected) throw wrongType('set', name, `a ${expected}`, value);
      set(memory, at, value);
    },
  };
}

function numbers(name: string, element: ElementName, shape: readonly number[], bytes: number): Access {
  const { get, set } = cellOf(element);
  const { storage } = ELEMENTS[element];
  const width = storage.BYTES_PER_ELEMENT;
  const count = bytes / width;
  const converted = element === 'float16' && FLOAT16_ARRAY === undefined;
  const Kind: ArrayConstructor = converted ? Float64Array : storage;
  const expected = kindOfValue(element);
  // A typed array converts what it can, such as '1.5' and true, and would make NaN of the rest.
  const fits = (item: unknown): boolean =>
    expected === 'bigint'
      ? ['bigint', 'boolean', 'string'].includes(typeof item)
      : typeof item === 'number' || (typeof item !== 'bigint' && !Number.isNaN(Number(item)));

  const direct = (memory: Memory, at: number) => (converted ? undefined : memory.elements(storage, at, count));

  function indirect(memory: Memory, at: number): TypedArray {
    const getItem = (i: number): unknown => get(memory, at + i * width);
    return mirror(Kind, count, getItem, (i, item) => set(memory, at + i * width, item));
  }

  return {
    read(memory, at, live) {
      const array = direct(memory, at);
      if (live) return array ?? indirect(memory, at);
      if (array !== undefined) return array.slice();
      const copy: { [index: number]: unknown } = new Kind(count);
      for (let i = 0; i < count; i++) copy[i] = get(memory, at + i * width);
      return copy;
    },
    write(memory, at, value) {
      const given = flatten(name, value, shape);
      const array = kindOf(given) === storage.name ? direct(memory, at) : undefined;
      if (array !== undefined) return array.set(given as ArrayLike<never>);
      // The values may lie in this very memory.
      const values: unknown[] = [];
      for (let i = 0; i < count; i++) {
        if (!fits((values[i] = given[i]))) throw wrongType('set', `${name}[${i}]`, `a ${expected}`, values[i]);
      }
      for (let i = 0; i < count; i++) set(memory, at + i * width, values[i]);
    },
  };
}

/** Text that ends at its first NUL, or fills its field. */
function text(name: string, wide: boolean, length: number): Access {
  const bytesOf = (memory: Memory, at: number): Buffer =>
    Buffer.from(memory.buffer, memory.byteOffset + at, wide ? 4 * length : length);
  return {
    read(memory, at) {
      if (!wide) {
        const bytes = bytesOf(memory, at);
        const end = bytes.indexOf(0);
        return bytes.toString('utf8', 0, end < 0 ? length : end);
      }
      let result = '';
      for (let i = 0, point; i < length && (point = memory.getUint32(at + 4 * i, LITTLE_ENDIAN)) !== 0; i++) {
        result += String.fromCodePoint(point > 0x10ffff ? 0xfffd : point);
      }
      return result;
    },
    write(memory, at, value) {
      if (typeof value !== 'string') throw wrongType('set', name, 'a string', value);
      if (value.includes('\0') || !(wide || value.isWellFormed())) {
        const flaw = value.includes('\0') ? 'a NUL character' : 'a lone surrogate';
        throw typeError('set', `"${name}" must not contain ${flaw}, but got ${show(value)}`, 'ERR_INVALID_ARG_VALUE');
      }
      const letters = wide ? [...value] : [];
      const needed = wide ? letters.length : Buffer.byteLength(value);
      if (needed > length) {
        const room = `${length} ${wide ? 'characters' : 'bytes of UTF-8'}`;
        throw rangeError('set', `"${name}" holds ${room}, but ${show(value)} has ${needed}`);
      }
      const bytes = bytesOf(memory, at).fill(0);
      if (!wide) bytes.write(value);
      letters.forEach((letter, i) => memory.setUint32(at + 4 * i, letter.codePointAt(0)!, LITTLE_ENDIAN));
    },
  };
}

/** A field of several strings or records, each of which `item` reaches. */
export function listOf(name: string, item: Access, shape: readonly number[], stride: number): Access {
  if (shape.length === 0) return item;
  const length = shape.reduce((product, each) => product * each);
  return {
    read(memory, at, live) {
      const items = Array.from({ length }, (_, i) => item.read(memory, at + i * stride, live));
      // Replacing an entry of this list would not reach the memory.
      return live ? Object.freeze(items) : items;
    },
    write(memory, at, value) {
      const items = flatten(name, value, shape);
      for (let i = 0; i < length; i++) item.write(memory, at + i * stride, items[i]);
    },
  };
}

export function accessTo({ name, shape, size }: Field, element: ElementName): Access {
  if (element === 'char' || element === 'char32') {
    const length = shape.at(-1)!;
    return listOf(name, text(name, element === 'char32', length), shape.slice(0, -1), length * ELEMENTS[element].size);
  }
  if (element.startsWith('complex')) return numbers(name, element, [...shape, 2], size);
  return shape.length === 0 ? single(name, element) : numbers(name, element, shape, size);
}
