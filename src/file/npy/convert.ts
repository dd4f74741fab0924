// Brings elements from the order that a file has them in to the order that a program expects.
import { byteLengthOf, bufferOf, byteOffsetOf, type TypedArray } from '../../native/arrays.ts';

/** Reverses the bytes of each element, in place. */
export function swapBytes(array: TypedArray): void {
  const width = array.BYTES_PER_ELEMENT;
  // A Buffer cannot span a large array.
  const step = 2 ** 30;
  for (let done = 0; width > 1 && done < array.byteLength; done += step) {
    const part = Buffer.from(array.buffer, array.byteOffset + done, Math.min(step, array.byteLength - done));
    part[`swap${8 * width}` as 'swap16' | 'swap32' | 'swap64']();
  }
}

/** Copies an array of this shape from Fortran order to C order. Elements move as integers, so that NaNs keep their bits. */
export function transpose(from: TypedArray, to: TypedArray, shape: readonly number[], itemSize: number): void {
  const Word = itemSize === 1 ? Uint8Array : itemSize === 2 ? Uint16Array : Uint32Array;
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
