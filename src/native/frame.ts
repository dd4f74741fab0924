// The call frame: memory that this thread and the addon both see. Integers cross here, because each argument or
// result that crosses through Node-API costs about as much as the rest of the call.
import { elementBytesOf } from './arrays.ts';
import type { Arrival, Description, Region } from './descriptions.ts';
import { failure } from './failures.ts';
import * as L from './layout.ts';

export const frame = new Int32Array(new ArrayBuffer(L.FRAME_BYTES));
export const wide = new Float64Array(frame.buffer);

/** Describes the call's FIRST or SECOND buffer. The array itself goes as an argument. */
export function putRegion(side: number, { array, type, count, offset, own }: Region): void {
  frame[L.TYPE + side] = type.handle;
  frame[L.ELEMENT_BYTES + side] = own === undefined ? elementBytesOf(array) : own.size;
  wide[L.COUNT + side] = count;
  wide[L.OFFSET + side] = offset;
}

/** V8 allocates a box for a field that has ever been given a number from a Float64Array, unless it sees an integer. */
export function unboxed(bytes: number): number {
  return (bytes | 0) === bytes ? bytes | 0 : bytes;
}

export function takeArrival(): Arrival {
  return { source: frame[L.STATUS_SOURCE], tag: frame[L.STATUS_TAG], bytes: unboxed(wide[L.STATUS_BYTES]) };
}

/** Throws if the last call into the addon failed. */
export function checkFrame(what: Description): void {
  if (frame[L.CODE] !== 0) throw frameFailure(what);
}

function frameFailure(what: Description): unknown {
  return failure(frame[L.CODE], what, takeArrival());
}
