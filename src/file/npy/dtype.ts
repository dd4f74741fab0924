// NumPy's dtypes, as a header describes them, to and from tsmpi's element types and records.
import * as P from '../../data/predefined.ts';
import { type Blueprint, type ElementName, ELEMENTS, isString, type RecordLayout } from '../../data/record-layout.ts';
import { LITTLE_ENDIAN } from '../../data/record-values.ts';
import { layoutOf, type RecordType, recordTypeFor, recordTypeOf } from '../../data/record.ts';
import { show } from '../../native/errors.ts';
import { TypeInfo } from '../../native/typemap.ts';
import { volume } from './block.ts';
import { lengthsOf, type Literal, stringText, tupleText } from './python.ts';

/** `count` things from byte `offset`, `size` bytes each: numbers in the other byte order, or records that have some. */
export interface Swap {
  readonly offset: number;
  readonly count: number;
  readonly size: number;
  readonly inside?: readonly Swap[];
}

/** What the items of an array are. */
export interface Dtype {
  readonly type: TypeInfo | RecordType;
  /** Such as 'float64', or 'record'. */
  readonly name: string;
  readonly size: number;
  /** Describes it in a header, in this machine's byte order. */
  readonly descr: string;
  /** What is in the other byte order, in one item of the file that it came from. */
  readonly swaps: readonly Swap[];
}

export type Refuse = (problem: string, code?: string) => Error;

// prettier-ignore
const CODES = new Map<string, ElementName>(Object.entries({
  b1: 'bool', i1: 'int8', u1: 'uint8', i2: 'int16', u2: 'uint16', i4: 'int32', u4: 'uint32', i8: 'int64', u8: 'uint64',
  f2: 'float16', f4: 'float32', f8: 'float64', c8: 'complex64', c16: 'complex128', S: 'char', U: 'char32', V: 'byte',
} as const));
export const NUMBER_TYPES = [...CODES.values()].filter((name) => !isString(name));
const OWN_ORDER = LITTLE_ENDIAN ? '<' : '>';

function codeText(element: ElementName, length: number | '' = ''): string {
  const [code] = [...CODES].find(([, name]) => name === element)!;
  return `'${ELEMENTS[element].size === 1 ? '|' : OWN_ORDER}${code}${length}'`;
}

/** Gaps are fields without a name. */
function fieldsText({ fields, size }: RecordLayout): string {
  const entries: string[] = [];
  let end = 0;
  function padTo(offset: number): void {
    if (offset > end) entries.push(`('', ${codeText('byte', offset - end)})`);
  }
  for (const { name, offset, element, shape, size } of fields) {
    padTo(offset);
    const [lengths, each] = isString(element) ? [shape.slice(0, -1), shape.at(-1)] : [shape];
    const type = typeof element === 'string' ? codeText(element, each) : fieldsText(element);
    entries.push(`(${[stringText(name), type, ...(lengths.length > 0 ? [tupleText(lengths)] : [])].join(', ')})`);
    end = offset + size;
  }
  padTo(size);
  return `[${entries.join(', ')}]`;
}

/** The dtype of plain numbers of this type, if NumPy has one. Bytes count as uint8. */
export function dtypeOfElement(element: TypeInfo | undefined): Dtype | undefined {
  const name = NUMBER_TYPES.find((name) => ELEMENTS[name] === (element === P.BYTE ? P.UINT8 : element));
  return name && { type: ELEMENTS[name], name, size: ELEMENTS[name].size, descr: codeText(name), swaps: [] };
}

export function dtypeOfRecords(type: RecordType): Dtype {
  return { type, name: 'record', size: type.byteLength, descr: fieldsText(layoutOf(type)!), swaps: [] };
}

/** The one type of record that a datatype is made of, if there is one. */
export function recordsIn(type: TypeInfo): RecordType | undefined {
  let found = recordTypeOf(type);
  if (found !== undefined) return found;
  let last: TypeInfo | undefined;
  for (const { type: part } of type.runs?.() ?? []) {
    if (part === last) continue;
    const records = recordsIn((last = part));
    if (records === undefined || records !== (found ??= records)) return undefined;
  }
  return found;
}

/** The type of a field: `shape` of an element of `size` bytes. */
interface Member {
  readonly element: ElementName | Blueprint;
  readonly shape: number[];
  readonly size: number;
  /** What is in the other byte order in one element, if anything. */
  readonly swaps: Swap[];
}

function basicMember(text: string): Member | undefined {
  const [, order, letter, digits] = /^([<>|=]?)([a-zA-Z])(\d+)$/.exec(text) ?? [];
  const element = CODES.get(letter + digits) ?? CODES.get(letter);
  if (element === undefined) return undefined;
  const { size, storage } = ELEMENTS[element];
  const width = storage.BYTES_PER_ELEMENT;
  const swapped = width > 1 && /[<>]/.test(order) && order !== OWN_ORDER;
  const swaps = swapped ? [{ offset: 0, count: size / width, size: width }] : [];
  return { element, shape: isString(element) ? [Number(digits)] : [], size, swaps };
}

/** `parts` are a type, and perhaps a shape. */
function memberOf(name: string, parts: readonly Literal[], refuse: Refuse): Member {
  const [{ text, string, items = [] }, shape] = parts;
  const outer = shape === undefined ? [] : lengthsOf(shape);
  if (outer === undefined || parts.length > 2 || (text[0] === '(' && items.length !== 2)) {
    throw refuse(`the field ${show(name)} of its dtype is not a type and a shape`);
  }
  const member =
    text[0] === '[' ? structure(items, refuse) : text[0] === '(' ? memberOf(name, items, refuse) : basicMember(string!);
  if (member !== undefined) return { ...member, shape: [...outer, ...member.shape] };
  const problem = `the field ${show(name)} of its dtype is ${show(string ?? text)}`;
  throw refuse(`${problem}, not text, bytes or one of ${NUMBER_TYPES.join(', ')}`, 'ERR_NPY_UNSUPPORTED');
}

function structure(entries: readonly Literal[], refuse: Refuse): Member & { element: Blueprint } {
  const fields = new Map<string, Blueprint[2][number]>();
  const swaps: Swap[] = [];
  let offset = 0;
  for (const { text, items = [] } of entries) {
    // A field with a title has both in the place of its name.
    const name = (items[0]?.items?.[1] ?? items[0])?.string;
    if (name === undefined || items.length < 2) throw refuse(`its dtype has ${show(text)} in the place of a field`);
    if (fields.has(name)) throw refuse(`its dtype has two fields named ${show(name)}`);
    const { element, shape, size, swaps: inside } = memberOf(name, items.slice(1), refuse);
    if (name !== '' || element !== 'byte') fields.set(name, [name, offset, element, shape]);
    if (inside.length > 0) swaps.push({ offset, count: volume(shape), size, inside });
    offset += volume(shape) * size;
  }
  return { element: [offset, false, [...fields.values()]], shape: [], size: offset, swaps };
}

export function parseDtype({ text, string, items }: Literal, refuse: Refuse): Dtype {
  if (text[0] !== '[') {
    const { element, shape, swaps } = basicMember(string ?? '') ?? {};
    if (shape?.length === 0) return { ...dtypeOfElement(ELEMENTS[element as ElementName])!, swaps: swaps! };
    const names = `${NUMBER_TYPES.join(', ')}, or a structure`;
    throw refuse(`its dtype is ${show(string ?? text)}, not one of ${names}`, 'ERR_NPY_UNSUPPORTED');
  }
  const { element, swaps } = structure(items!, refuse);
  try {
    const dtype = dtypeOfRecords(recordTypeFor(element));
    // The file's own words keep what a record has no place for: the titles of fields.
    return swaps.length > 0 ? { ...dtype, swaps } : { ...dtype, descr: text };
  } catch (error) {
    throw refuse(`its dtype is beyond the limits of a ${(error as Error).message}`, 'ERR_NPY_UNSUPPORTED');
  }
}

export function isPlain(type: Dtype['type']): type is TypeInfo {
  return type instanceof TypeInfo;
}

/** What `readNpy` found in the arrays that it filled. A plain array cannot tell bool, complex or float16 by itself. */
export const dtypesRead = new WeakMap<object, Dtype>();
