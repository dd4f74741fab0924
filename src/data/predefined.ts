// The predefined datatypes and operations, and which go together. MPI-3.1 §3.2.2 and §5.9.2.
import { type ArrayConstructor, FLOAT16_ARRAY, kindOf } from '../native/arrays.ts';
import { TypeInfo } from '../native/typemap.ts';

/** The last two are only for one-sided communication. */
export const OPERATIONS = [
  'sum',
  'prod',
  'min',
  'max',
  'land',
  'lor',
  'lxor',
  'band',
  'bor',
  'bxor',
  'minloc',
  'maxloc',
  'replace',
  'noOp',
] as const;

function allowing(...names: (typeof OPERATIONS)[number][]): number {
  return names.reduce((bits, name) => bits | (1 << OPERATIONS.indexOf(name)), 0);
}

const COMPLEX = allowing('sum', 'prod');
const FLOATING = COMPLEX | allowing('min', 'max');
const LOGICAL = allowing('land', 'lor', 'lxor');
const BITWISE = allowing('band', 'bor', 'bxor');
const INTEGER = FLOATING | LOGICAL | BITWISE;

/** In the order of their handles. */
export const DATATYPE_NAMES: string[] = [];
const byName = new Map<string, TypeInfo>();

export function predefinedType(name: unknown): TypeInfo | undefined {
  return byName.get(name as string);
}

function define(
  name: string,
  storage: ArrayConstructor,
  operations: number,
  size: number,
  extent: number,
  trueExtent: number,
): TypeInfo {
  const type = new TypeInfo(name, [DATATYPE_NAMES.push(name) - 1, size, 0, extent, 0, trueExtent]);
  type.predefined = true;
  type.element = type;
  type.storage = storage;
  type.operations = operations;
  byName.set(name, type);
  return type;
}

function basic(name: string, storage: ArrayConstructor, operations: number, length = 1): TypeInfo {
  const size = length * storage.BYTES_PER_ELEMENT;
  return define(name, storage, operations, size, size, size);
}

export const INT8 = basic('int8', Int8Array, INTEGER);
export const UINT8 = basic('uint8', Uint8Array, INTEGER);
export const INT16 = basic('int16', Int16Array, INTEGER);
export const UINT16 = basic('uint16', Uint16Array, INTEGER);
export const INT32 = basic('int32', Int32Array, INTEGER);
export const UINT32 = basic('uint32', Uint32Array, INTEGER);
export const INT64 = basic('int64', BigInt64Array, INTEGER);
export const UINT64 = basic('uint64', BigUint64Array, INTEGER);
export const FLOAT32 = basic('float32', Float32Array, FLOATING);
export const FLOAT64 = basic('float64', Float64Array, FLOATING);
export const BOOL = basic('bool', Uint8Array, LOGICAL);
export const BYTE = basic('byte', Uint8Array, BITWISE);
export const CHAR = basic('char', Uint8Array, 0);
export const PACKED = basic('packed', Uint8Array, 0);
export const COMPLEX64 = basic('complex64', Float32Array, COMPLEX, 2);
export const COMPLEX128 = basic('complex128', Float64Array, COMPLEX, 2);

// C's `struct { T value; int index; }`.
function pair(value: TypeInfo): TypeInfo {
  const alignment = Math.max(value.size, 4);
  const located = allowing('minloc', 'maxloc');
  const type = define(`${value.name}Int`, Uint8Array, located, value.size + 4, 2 * alignment, alignment + 4);
  type.runs = () => [
    { type: value, offset: 0, count: 1 },
    { type: INT32, offset: alignment, count: 1 },
  ];
  return type;
}

export const FLOAT32_INT = pair(FLOAT32);
export const FLOAT64_INT = pair(FLOAT64);
export const INT16_INT = pair(INT16);
export const INT32_INT = pair(INT32);
export const INT64_INT = pair(INT64);

/** MPI has no such type, so it travels as uint16, and no predefined operation can combine it. */
export const FLOAT16 = basic('float16', FLOAT16_ARRAY ?? Uint16Array, 0);

/** The datatype of a typed array's elements, or undefined for anything else. */
export function elementTypeOf(data: unknown): TypeInfo | undefined {
  switch (kindOf(data)) {
    case 'Float64Array':
      return FLOAT64;
    case 'Uint8Array':
      return UINT8;
    case 'Int32Array':
      return INT32;
    case 'Float32Array':
      return FLOAT32;
    case 'BigInt64Array':
      return INT64;
    case 'Uint32Array':
      return UINT32;
    case 'BigUint64Array':
      return UINT64;
    case 'Int16Array':
      return INT16;
    case 'Uint16Array':
      return UINT16;
    case 'Int8Array':
      return INT8;
    case 'Uint8ClampedArray':
      return UINT8;
    case 'Float16Array':
      return FLOAT16;
    default:
      return undefined;
  }
}

/** Whether an array of `own` elements is a place for `element`. A Uint16Array holds float16 under every Node. */
export function stores(own: TypeInfo, element: TypeInfo): boolean {
  return element === FLOAT16 ? own === FLOAT16 || own === UINT16 : own !== FLOAT16 && own.storage === element.storage;
}

/** Whether data of one type may be received as the other. Types that mix elements are told apart by size alone. */
export function sameElements(first: TypeInfo, second: TypeInfo): boolean {
  const a = first.element === BYTE ? UINT8 : first.element;
  const b = second.element === BYTE ? UINT8 : second.element;
  return a === b || first.size === 0 || second.size === 0;
}
