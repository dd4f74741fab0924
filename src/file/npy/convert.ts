// Brings elements from the order that a file has them in to the order that a program expects.
import { type Field, itemOf, type RecordLayout } from '../../data/record-layout.ts';
import { bytesIn, type Data, regionOf } from '../../data/region.ts';
import { byteLengthOf, bufferOf, byteOffsetOf, type TypedArray } from '../../native/arrays.ts';
import { show } from '../../native/errors.ts';
import { copyAroundGaps } from '../gaps.ts';
import type { Dtype, Swap } from './dtype.ts';

function swapInside(bytes: Uint8Array, start: number, swaps: readonly Swap[]): void {
  for (const { offset, count, size, inside } of swaps) {
    for (let i = 0, at = start + offset; i < count; i++, at += size) {
      if (inside !== undefined) swapInside(bytes, at, inside);
      for (let low = at, high = at + size - 1; inside === undefined && low < high; low++, high--) {
        const byte = bytes[low];
        bytes[low] = bytes[high];
        bytes[high] = byte;
      }
    }
  }
}

/** Brings each number to this machine's byte order, in place. Records lie in a Uint8Array. */
export function swapBytes(array: TypedArray, { size, swaps }: Dtype): void {
  if (swaps.length === 0) return;
  const [buffer, start, length] = [bufferOf(array), byteOffsetOf(array), byteLengthOf(array)];
  if (swaps[0].inside !== undefined) {
    return swapInside(array as Uint8Array, 0, [{ offset: 0, count: length / size, size, inside: swaps }]);
  }
  // A Buffer cannot span a large array.
  const step = 2 ** 30;
  for (let done = 0; done < length; done += step) {
    const part = Buffer.from(buffer, start + done, Math.min(step, length - done));
    part[`swap${8 * swaps[0].size}` as 'swap16' | 'swap32' | 'swap64']();
  }
}

/** Copies an array of this shape from Fortran order to C order. Elements move as integers, so that NaNs keep their bits. */
export function transpose(from: TypedArray, to: TypedArray, shape: readonly number[], itemSize: number): void {
  const fits = (width: number): boolean => itemSize % width === 0 && byteOffsetOf(to) % width === 0;
  const Word = fits(4) ? Uint32Array : fits(2) ? Uint16Array : Uint8Array;
  const words = itemSize / Word.BYTES_PER_ELEMENT;
  const [source, target] = [from, to].map(
    (array) =>
      new Word(bufferOf(array) as ArrayBuffer, byteOffsetOf(array), byteLengthOf(array) / Word.BYTES_PER_ELEMENT),
  );
  let next = 0;
  function copy(dimension: number, offset: number, stride: number): void {
    for (let i = 0, length = shape[dimension]; i < length; i++, offset += stride) {
      if (dimension + 1 < shape.length) copy(dimension + 1, offset, stride * length);
      else for (let word = 0; word < words; word++) target[next++] = source[offset + word];
    }
  }
  if (source.length > 0) copy(0, 0, words);
}

const fieldsByName = ({ fields }: RecordLayout) => new Map(fields.map((field) => [field.name, field]));

function typeText(field: Field | undefined): string {
  if (field === undefined) return 'absent';
  const { element, shape } = field;
  return `${typeof element === 'string' ? element : 'record'}${shape.map((length) => `[${length}]`).join('')}`;
}

/** The first field in which a file's records differ from a program's, other than by where it lies. */
export function differenceOf(inFile: RecordLayout, wanted: RecordLayout, path = ''): string | undefined {
  const [theirs, ours] = [fieldsByName(inFile), fieldsByName(wanted)];
  for (const name of new Set([...theirs.keys(), ...ours.keys()])) {
    const [their, our] = [theirs.get(name), ours.get(name)];
    if (typeText(their) !== typeText(our)) {
      return `the field ${show(path + name)} is ${typeText(their)} there, but ${typeText(our)} in "into"`;
    }
    if (typeof their!.element === 'string') continue;
    const inner = differenceOf(their!.element, our!.element as RecordLayout, `${path}${name}.`);
    if (inner !== undefined) return inner;
  }
  return undefined;
}

/** Copies records to another layout of the same fields. What lies between the fields there stays as it is. */
export function rearrange(from: Uint8Array, inFile: RecordLayout, to: Uint8Array, wanted: RecordLayout): void {
  function copy(theirs: RecordLayout, source: number, ours: RecordLayout, target: number): void {
    const fields = fieldsByName(ours);
    for (const { name, offset, element, count, size } of theirs.fields) {
      const our = fields.get(name)!;
      let [read, write] = [source + offset, target + our.offset];
      if (typeof element === 'string') {
        for (; read < from.length; read += inFile.size, write += wanted.size) {
          if (size > 128) to.set(from.subarray(read, read + size), write);
          else for (let i = 0; i < size; i++) to[write + i] = from[read + i];
        }
        continue;
      }
      const nested = itemOf(our) as RecordLayout;
      for (let i = 0; i < count; i++) copy(element, read + i * element.size, nested, write + i * nested.size);
    }
  }
  if (from.length > 0) copy(inFile, 0, wanted, 0);
}

/** Between an array of records and a view of as many. */
export function copyRecords(call: string, from: Data, to: Data): void {
  const source = regionOf(call, 'data', from);
  const packed = new Uint8Array(bytesIn(source));
  copyAroundGaps('pack', source, packed);
  copyAroundGaps('unpack', regionOf(call, 'into', to), packed);
}
