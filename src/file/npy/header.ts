// The header of a NumPy .npy file: a magic string, a version, a length, and a Python dictionary.
import { rangeError, show, stateError } from '../../native/errors.ts';
import { DIMENSION_LIMIT, volume } from './block.ts';
import { type Dtype, parseDtype, type Refuse } from './dtype.ts';
import { lengthsOf, type Literal, parseLiteral, tupleText } from './python.ts';

const MAGIC = '\x93NUMPY';
const HEADER_LIMIT = 2 ** 20;
/** NumPy leaves room for the first length to grow to this many digits. */
const GROWTH_DIGITS = 21;

export interface Header {
  readonly dtype: Dtype;
  readonly fortran: boolean;
  readonly shape: number[];
  /** Where the elements begin. */
  readonly length: number;
}

/** A header that has yet to be parsed, and the size of its file. */
export interface HeaderText {
  readonly text: string;
  readonly length: number;
  readonly size: number;
}

/** The very bytes that NumPy writes: in the oldest version that can hold them, and padded to a multiple of 64. */
export function formatHeader(call: string, { descr }: Dtype, shape: readonly number[]): Buffer {
  const spare = ' '.repeat(shape.length === 0 ? 0 : GROWTH_DIGITS - String(shape[0]).length);
  const text = `{'descr': ${descr}, 'fortran_order': False, 'shape': ${tupleText(shape)}, }${spare}`;
  const wide = /[^\0-\xff]/.test(text);
  const dictionary = Buffer.from(text, wide ? 'utf8' : 'latin1');
  const lengthFrom = (start: number): number => ((start + dictionary.length + 1) | 63) + 1 - start;
  const major = wide ? 3 : lengthFrom(10) > 0xffff ? 2 : 1;
  const start = major === 1 ? 10 : 12;
  const length = lengthFrom(start);
  if (length > HEADER_LIMIT)
    throw rangeError(call, `the header needs ${length} bytes, but the limit is ${HEADER_LIMIT}`);
  const header = Buffer.alloc(start + length, ' ');
  header.write(`${MAGIC}${String.fromCharCode(major, 0)}`, 'latin1');
  header.writeUIntLE(length, 8, start - 8);
  header.set(dictionary, start);
  return header.fill('\n', header.length - 1);
}

const refuser =
  (what: string): Refuse =>
  (problem, code = 'ERR_NPY_FORMAT') =>
    stateError(what, problem, code);

const cutShort = (size: number, needed: number, part: string): string =>
  `it is cut short: it has ${size} bytes, but ${part} needs ${needed}`;

function entriesOf(text: string, refuse: Refuse): Literal[] {
  const unreadable = (rest: string): Error => refuse(`its header is not a Python dictionary, from ${show(rest)} on`);
  if (!text.startsWith('{')) throw unreadable(text);
  const items = parseLiteral(text, unreadable).items!;
  const entries = new Map(items.flatMap((key, i) => (i % 2 ? [] : [[key.string ?? key.text, items[i + 1]]])));
  const keys = [...entries.keys()].sort();
  if (keys.join(', ') === 'descr, fortran_order, shape') return keys.map((key) => entries.get(key)!);
  throw refuse(`its header must have the keys descr, fortran_order and shape, but has ${show(keys.join(', '))}`);
}

/** It also checks that the file holds all that the header promises. */
export function parseHeader(what: string, { text, length, size }: HeaderText): Header {
  const refuse = refuser(what);
  const [descr, { text: order }, tuple] = entriesOf(text, refuse);
  const dtype = parseDtype(descr, refuse);
  if (order !== 'True' && order !== 'False') throw refuse(`its fortran_order is ${show(order)}, not True or False`);
  const shape = lengthsOf(tuple);
  if (shape === undefined || shape.length > DIMENSION_LIMIT) {
    const expected = `a tuple of at most ${DIMENSION_LIMIT} integers from 0 to 2^53 - 1`;
    throw refuse(`its shape is ${show(tuple.text)}, not ${expected}`);
  }
  const needed = length + volume(shape) * dtype.size;
  if (needed > size) throw refuse(cutShort(size, needed, `its array of [${shape.join(', ')}] ${dtype.name}`));
  return { dtype, fortran: order === 'True', shape, length };
}

/** Reads the header of a file of `size` bytes. */
export function readHeader(what: string, size: number, read: (offset: number, length: number) => Buffer): HeaderText {
  const refuse = refuser(what);
  const start = read(0, 12);
  const magic = start.toString('latin1', 0, Math.min(size, MAGIC.length));
  if (magic.startsWith('PK')) throw refuse('it is a zip archive (.npz); unzip it first', 'ERR_NPY_UNSUPPORTED');
  if (!MAGIC.startsWith(magic)) throw refuse(`it is not a .npy file: it starts with ${show(magic)}`);
  if (size < 12) throw refuse(cutShort(size, 12, 'the start of a .npy file'));
  const [major, minor] = start.subarray(6);
  if (major < 1 || major > 3 || minor !== 0) {
    throw refuse(`its format version is ${major}.${minor}, not 1.0, 2.0 or 3.0`, 'ERR_NPY_UNSUPPORTED');
  }
  const [offset, length] = major === 1 ? [10, start.readUInt16LE(8)] : [12, start.readUInt32LE(8)];
  if (offset + length > size) throw refuse(cutShort(size, offset + length, 'its header'));
  if (length > HEADER_LIMIT) throw refuse(`its header has ${length} bytes, but the limit is ${HEADER_LIMIT}`);
  const text = read(offset, length).toString(major === 3 ? 'utf8' : 'latin1');
  return { text: text.trim(), length: offset + length, size };
}
