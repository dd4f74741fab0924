// The header of a NumPy .npy file: a magic string, a version, a length, and a Python dictionary.
import * as P from '../../data/predefined.ts';
import { show, stateError } from '../../native/errors.ts';
import type { TypeInfo } from '../../native/typemap.ts';

const MAGIC = '\x93NUMPY';
const HEADER_LIMIT = 2 ** 20;
export const DIMENSION_LIMIT = 64;

// prettier-ignore
const TYPES: Record<string, TypeInfo> = {
  b1: P.BOOL, i1: P.INT8, u1: P.UINT8, i2: P.INT16, u2: P.UINT16, i4: P.INT32, u4: P.UINT32, i8: P.INT64, u8: P.UINT64,
  f4: P.FLOAT32, f8: P.FLOAT64, c8: P.COMPLEX64, c16: P.COMPLEX128,
};

export interface Header {
  /** NumPy's code for the element type, such as 'f8'. */
  readonly code: string;
  /** Its bytes are in the other order than this machine's. */
  readonly swapped: boolean;
  readonly fortran: boolean;
  readonly shape: number[];
  /** Where the elements begin. */
  readonly length: number;
}

const ownOrder = (): string => (process.getBuiltinModule('node:os').endianness() === 'LE' ? '<' : '>');

export const typeFor = (code: string): TypeInfo => TYPES[code];

export function codeFor(element: TypeInfo | undefined): string | undefined {
  return element === P.BYTE ? 'u1' : Object.keys(TYPES).find((code) => TYPES[code] === element);
}

/** The number of elements. It is 0 if any length is, however great the others. */
export function volume(shape: readonly number[]): number {
  return shape.includes(0) ? 0 : shape.reduce((product, length) => product * length, 1);
}

export function formatHeader(code: string, shape: readonly number[]): Buffer {
  const order = TYPES[code].size === 1 ? '|' : ownOrder();
  const tuple = `(${shape.join(', ')}${shape.length === 1 ? ',' : ''})`;
  const text = `${MAGIC}\x01\0\0\0{'descr': '${order}${code}', 'fortran_order': False, 'shape': ${tuple}, }`;
  const header = Buffer.from(`${text.padEnd(text.length | 63)}\n`, 'latin1');
  header.writeUInt16LE(header.length - 10, 8);
  return header;
}

type Refuse = (problem: string, code?: string) => Error;

function entriesOf(text: string, refuse: Refuse): Map<string, string> {
  const entry = /\s*(['"])(\w*)\1\s*:\s*('[^']*'|"[^"]*"|\w+|\([^()]*\))\s*(?:,|(?=\}))/y;
  const entries = new Map<string, string>();
  let end = (entry.lastIndex = text.startsWith('{') ? 1 : 0);
  for (let match; end > 0 && (match = entry.exec(text)); end = entry.lastIndex) entries.set(match[2], match[3]);
  const rest = text.slice(end).trim();
  if (/^['"]descr['"]\s*:\s*\[/.test(rest)) {
    throw refuse('it holds a structured array; save each field as an array of its own', 'ERR_NPY_UNSUPPORTED');
  }
  if (end === 0 || rest !== '}') throw refuse(`its header is not a Python dictionary, from ${show(rest)} on`);
  const keys = [...entries.keys()].sort().join(', ');
  if (keys === 'descr, fortran_order, shape') return entries;
  throw refuse(`its header must have the keys descr, fortran_order and shape, but has ${show(keys)}`);
}

function parse(text: string, length: number, refuse: Refuse): Header {
  const entries = entriesOf(text, refuse);
  const [descr, order, tuple] = ['descr', 'fortran_order', 'shape'].map((key) => entries.get(key)!);
  const [, bytes, code = ''] = /^['"]([<>|=]?)(.*)['"]$/.exec(descr) ?? [];
  if (!Object.hasOwn(TYPES, code)) {
    const names = Object.values(TYPES).map(({ name }) => name);
    throw refuse(
      `its dtype is ${show(descr.replace(/['"]/g, ''))}, not one of ${names.join(', ')}`,
      'ERR_NPY_UNSUPPORTED',
    );
  }
  if (order !== 'True' && order !== 'False') throw refuse(`its fortran_order is ${show(order)}, not True or False`);
  // Python 2 wrote an L after some integers.
  const items = tuple
    .slice(1, -1)
    .split(',', DIMENSION_LIMIT + 2)
    .map((item) => item.trim());
  if (items.at(-1) === '') items.pop();
  const shape = items.map((item) => (/^\d+L?$/.test(item) ? parseInt(item) : NaN));
  if (tuple[0] !== '(' || shape.length > DIMENSION_LIMIT || !shape.every(Number.isSafeInteger)) {
    throw refuse(`its shape is ${show(tuple)}, not a tuple of at most ${DIMENSION_LIMIT} integers from 0 to 2^53 - 1`);
  }
  return { code, swapped: /[<>]/.test(bytes) && bytes !== ownOrder(), fortran: order === 'True', shape, length };
}

/** Reads the header of a file of `size` bytes, and checks that the file holds all that it promises. */
export function readHeader(what: string, size: number, read: (offset: number, length: number) => Buffer): Header {
  const refuse: Refuse = (problem, code = 'ERR_NPY_FORMAT') => stateError(what, problem, code);
  const cutShort = (needed: number, part: string): Error =>
    refuse(`it is cut short: it has ${size} bytes, but ${part} needs ${needed}`);
  const start = read(0, 12);
  const magic = start.toString('latin1', 0, Math.min(size, MAGIC.length));
  if (magic.startsWith('PK')) throw refuse('it is a zip archive (.npz); unzip it first', 'ERR_NPY_UNSUPPORTED');
  if (!MAGIC.startsWith(magic)) throw refuse(`it is not a .npy file: it starts with ${show(magic)}`);
  if (size < 12) throw cutShort(12, 'the start of a .npy file');
  const [major, minor] = start.subarray(6);
  if (major < 1 || major > 3 || minor !== 0) {
    throw refuse(`its format version is ${major}.${minor}, not 1.0, 2.0 or 3.0`, 'ERR_NPY_UNSUPPORTED');
  }
  const [offset, length] = major === 1 ? [10, start.readUInt16LE(8)] : [12, start.readUInt32LE(8)];
  if (offset + length > size) throw cutShort(offset + length, 'its header');
  if (length > HEADER_LIMIT) throw refuse(`its header has ${length} bytes, but the limit is ${HEADER_LIMIT}`);

  const header = parse(
    read(offset, length)
      .toString(major === 3 ? 'utf8' : 'latin1')
      .trim(),
    offset + length,
    refuse,
  );
  const type = TYPES[header.code];
  const needed = header.length + volume(header.shape) * type.size;
  if (needed > size) throw cutShort(needed, `its array of [${header.shape.join(', ')}] ${type.name}`);
  return header;
}
