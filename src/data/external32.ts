// The portable representation: big-endian, with no gaps. MPI-3.1 §13.5.2. It is done here rather than by the library,
// as a file's data reaches MPI as plain bytes.
import { bufferOf, byteOffsetOf } from '../native/arrays.ts';
import type { Region } from '../native/descriptions.ts';
import { MpiError } from '../native/errors.ts';
import type { TypeInfo } from '../native/typemap.ts';
import { oneOf } from './arguments.ts';
import { INT64_INT, predefinedType } from './predefined.ts';

/** How data is laid out in bytes: as in this machine's memory, or in MPI's portable, big-endian form. */
export type Representation = 'native' | 'external32';

/** @internal */
export function representationOf(call: string, given: unknown): Representation {
  return oneOf(call, 'representation', given ?? 'native', ['native', 'external32']);
}

/** @internal Refuses C's `long` and the like, whose size or format is another in external32. */
export function requirePortable(call: string, type: TypeInfo): void {
  if (!type.predefined) {
    const { element, types = [element!] } = type.recipe!;
    for (const part of new Set(types)) requirePortable(call, part);
  } else if (type === INT64_INT || /_LONG$(?<!LONG_LONG)/.test(type.name) || !predefinedType(type.element!.name)) {
    const problem = `${type.name} has another size or format in external32; use types of a fixed size, such as int64`;
    if (type.size > 0) throw new MpiError('MPI_ERR_CONVERSION', `${call}: ${problem}`);
  }
}

/** @internal Turns `count` packed items from one representation into the other, in place. */
export function convert({ array, offset }: Region, type: TypeInfo, count: number): void {
  if (count * type.size === 0 || process.getBuiltinModule('node:os').endianness() === 'BE') return;
  const bytes = Buffer.from(bufferOf(array), byteOffsetOf(array) + offset, count * type.size);
  // The stretches of one item whose words have one width.
  const stretches: [width: number, length: number][] = [];
  function list(part: TypeInfo, items: number): void {
    const { element, size } = part;
    if (items * size === 0) return;
    if (element === undefined || element.runs !== undefined) {
      for (let i = 0; i < items; i++) for (const run of part.runs!()) list(run.type, run.count);
    } else stretches.push([element.storage.BYTES_PER_ELEMENT, items * size]);
  }
  list(type, 1);
  const [[first]] = stretches;
  if (stretches.every(([width]) => width === first)) {
    return void (first > 1 && bytes[`swap${8 * first}` as 'swap16']());
  }
  for (let at = 0; at < bytes.length;) {
    for (const [width, length] of stretches) {
      for (const end = at + length; at < end; at += width) {
        for (let low = at, high = at + width - 1; low < high; low++, high--) {
          const byte = bytes[low];
          bytes[low] = bytes[high];
          bytes[high] = byte;
        }
      }
    }
  }
}
