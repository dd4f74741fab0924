// Where the fields of a record lie.
import { rangeError, show, typeError, wrongType } from '../native/errors.ts';
import type { TypeInfo } from '../native/typemap.ts';
import { flag, INT_MAX, integer, oneOf } from './arguments.ts';
import { BYTE_LIMIT } from './counts.ts';
import * as P from './predefined.ts';
import type { RecordOptions } from './record-types.ts';

export const ELEMENTS = {
  int8: P.INT8,
  uint8: P.UINT8,
  int16: P.INT16,
  uint16: P.UINT16,
  int32: P.INT32,
  uint32: P.UINT32,
  int64: P.INT64,
  uint64: P.UINT64,
  float16: P.FLOAT16,
  float32: P.FLOAT32,
  float64: P.FLOAT64,
  bool: P.BOOL,
  complex64: P.COMPLEX64,
  complex128: P.COMPLEX128,
  char: P.CHAR,
  char32: P.UINT32,
  byte: P.BYTE,
};
export type ElementName = keyof typeof ELEMENTS;

export interface Field {
  readonly name: string;
  readonly offset: number;
  /** A basic type, or the layout of a nested record. */
  readonly element: ElementName | RecordLayout;
  /** Empty for a single value. */
  readonly shape: readonly number[];
  /** The number of elements, and their bytes. */
  readonly count: number;
  readonly size: number;
}

export interface RecordLayout {
  /** In the order of their offsets. */
  readonly fields: readonly Field[];
  /** With the padding at its end. */
  readonly size: number;
  /** 1 for a packed record. */
  readonly alignment: number;
}

/** Whether the last length of such a field is that of one value: a string, of text or of bytes. */
export function isString(element: Field['element']): element is 'char' | 'char32' | 'byte' {
  return element === 'char' || element === 'char32' || element === 'byte';
}

export function itemOf({ element }: Pick<Field, 'element'>): TypeInfo | RecordLayout {
  return typeof element === 'string' ? ELEMENTS[element] : element;
}

export function alignmentOf({ element }: Pick<Field, 'element'>): number {
  return typeof element === 'string' ? ELEMENTS[element].storage.BYTES_PER_ELEMENT : element.alignment;
}

const call = 'record';
const DIMENSION_LIMIT = 32;
const roundUp = (bytes: number, alignment: number): number => Math.ceil(bytes / alignment) * alignment;

/** The lengths in `[element, 3, 3]`, or in NumPy's form, `[element, [3, 3]]`. */
function shapeOf(name: string, given: readonly unknown[]): number[] {
  const grouped = given.length === 2 && Array.isArray(given[1]) && given[1].length > 0;
  const [lengths, first] = grouped ? [given[1] as unknown[], 0] : [given, 1];
  const dimensions = integer(call, `the number of lengths of ${name}`, lengths.length - first, 1, DIMENSION_LIMIT);
  const label = grouped ? `${name}[1]` : name;
  return Array.from({ length: dimensions }, (_, i) => integer(call, `${label}[${first + i}]`, lengths[first + i]));
}

type Nested = (value: unknown) => RecordLayout | undefined;

function fieldOf(name: string, given: unknown, nested: Nested): Omit<Field, 'offset'> {
  const isArray = Array.isArray(given);
  const type: unknown = isArray ? given[0] : given;
  const element = nested(type) ?? oneOf(call, name, type, Object.keys(ELEMENTS) as ElementName[]);
  const shape = isArray ? shapeOf(name, given) : isString(element) ? [1] : [];
  const count = shape.includes(0) ? 0 : shape.reduce((product, length) => product * length, 1);
  if (count > INT_MAX) throw rangeError(call, `"${name}" has ${count} elements, but the limit is ${INT_MAX}`);
  return { name, element, shape, count, size: count * itemOf({ element }).size };
}

function inOrder(fields: Omit<Field, 'offset'>[], packed: boolean): Field[] {
  let end = 0;
  return fields.map((field) => {
    // Objects list keys that are integers first, which would change the layout.
    if (/^\d+$/.test(field.name)) {
      throw typeError(call, `${show(field.name)} cannot name a field without "offsets"`, 'ERR_INVALID_ARG_VALUE');
    }
    const offset = packed ? end : roundUp(end, alignmentOf(field));
    end = offset + field.size;
    return { ...field, offset };
  });
}

function atOffsets(fields: Omit<Field, 'offset'>[], offsets: unknown): Field[] {
  if (typeof offsets !== 'object' || offsets === null || Symbol.iterator in offsets) {
    throw wrongType(call, 'offsets', 'an object with a number for each field', offsets);
  }
  const given = new Map(Object.entries(offsets));
  const placed = fields.map((field) => {
    const offset = integer(call, `offsets.${field.name}`, given.get(field.name), 0, BYTE_LIMIT);
    given.delete(field.name);
    return { ...field, offset };
  });
  for (const name of given.keys()) {
    throw typeError(call, `"offsets" names ${show(name)}, which is no field`, 'ERR_INVALID_ARG_VALUE');
  }
  placed.sort((a, b) => a.offset - b.offset || a.size - b.size);
  placed.forEach(({ name, offset }, i) => {
    const before = placed[i - 1];
    if (before === undefined || before.offset + before.size <= offset) return;
    throw rangeError(call, `"${name}" starts at byte ${offset}, inside "${before.name}"`);
  });
  return placed;
}

/** `nested` gives the layout of a value that is a record type. */
export function layOut(given: object, options: RecordOptions, nested: Nested): RecordLayout {
  const { offsets, byteLength } = options;
  const packed = flag(call, 'packed', options.packed, false);
  const unplaced = Object.entries(given).map(([name, type]) => {
    if (name === '__proto__') throw typeError(call, `${show(name)} cannot name a field`, 'ERR_INVALID_ARG_VALUE');
    return fieldOf(name, type, nested);
  });
  if (!unplaced.some(({ size }) => size > 0)) throw rangeError(call, '"fields" must name at least one field with data');
  const fields = offsets === undefined ? inOrder(unplaced, packed) : atOffsets(unplaced, offsets);

  const aligned = !packed && fields.every((field) => field.offset % alignmentOf(field) === 0);
  const widest = aligned ? fields.reduce((most, field) => Math.max(most, alignmentOf(field)), 1) : 1;
  const end = fields.at(-1)!.offset + fields.at(-1)!.size;
  if (end > BYTE_LIMIT) throw rangeError(call, `the record would span more than the limit of ${BYTE_LIMIT} bytes`);
  const size = integer(call, 'byteLength', byteLength ?? roundUp(end, widest), end, BYTE_LIMIT);
  return { fields, size, alignment: size % widest === 0 ? widest : 1 };
}

/** A layout as plain data, which object messages store. */
export type Blueprint = readonly [
  size: number,
  packed: boolean,
  fields: readonly (readonly [name: string, offset: number, element: string | Blueprint, shape: readonly number[]])[],
];

export function blueprintOf({ size, alignment, fields }: RecordLayout): Blueprint {
  return [
    size,
    alignment === 1,
    fields.map(({ name, offset, element, shape }) => {
      return [name, offset, typeof element === 'string' ? element : blueprintOf(element), shape];
    }),
  ];
}
