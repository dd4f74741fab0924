// Copies the bytes of a buffer with gaps to or from one unbroken stretch. It is slower than MPI_Pack, but has no limit
// of 2 GiB, can run while MPI is completing a request, and needs no handle of a datatype that may have been freed.
import { bufferOf, byteOffsetOf, type TypedArray } from '../native/arrays.ts';
import type { Region } from '../native/descriptions.ts';
import type { TypeInfo } from '../native/typemap.ts';
import { isUnbroken } from './layout.ts';

/** Below this many bytes a loop beats making a subarray. */
const SHORT = 96;

function bytesOf(array: TypedArray, start: number, end: number): Uint8Array {
  return new Uint8Array(bufferOf(array), byteOffsetOf(array) + start, end - start);
}

/** `packed` has room for all of the region's items. */
export function copyAroundGaps(call: 'pack' | 'unpack', region: Region, packed: TypedArray): void {
  const [low, high] = region.type.reach(region.count);
  if (low === high) return;
  const spread = bytesOf(region.array, region.offset + low, region.offset + high);
  const dense = bytesOf(packed, 0, region.count * region.type.size);
  const packing = call === 'pack';
  const [from, to] = packing ? [spread, dense] : [dense, spread];
  let done = 0;

  function copy(type: TypeInfo, origin: number, count: number): void {
    const length = count * type.size;
    if (length > 0 && !isUnbroken(type, count)) {
      for (let i = 0; i < count; i++, origin += type.extent) {
        for (const run of type.runs!()) copy(run.type, origin + run.offset, run.count);
      }
      return;
    }
    const start = origin + type.trueLowerBound;
    const read = packing ? start : done;
    const write = packing ? done : start;
    if (length > SHORT) to.set(from.subarray(read, read + length), write);
    else for (let i = 0; i < length; i++) to[write + i] = from[read + i];
    done += length;
  }
  copy(region.type, -low, region.count);
}
