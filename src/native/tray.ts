// A small array crosses in the frame, as a copy. V8 keeps a new one on its own heap, and takes over a microsecond to move
// it out when asked for its address. A copy needs no address and no pin.
import { ARRAY_CLASSES, type ArrayConstructor, elementBytesOf, kindOf, lengthOf, setArray, type TypedArray } from './arrays.ts';
import type { Region } from './descriptions.ts';
import { frame, wide } from './frame.ts';
import * as L from './layout.ts';

/** Whether the region is the whole of an array that fits a tray. */
export function fitsTray({ array, type, count }: Region): boolean {
  const { size } = type;
  return (
    count * size <= L.TRAY_BYTES &&
    type.runs === undefined &&
    size === elementBytesOf(array) &&
    count === lengthOf(array)
  );
}

function classOf(array: TypedArray): ArrayConstructor {
  return ARRAY_CLASSES.find(({ name }) => name === kindOf(array))!;
}

function listIn(lists: Map<unknown, TypedArray[]>, like: TypedArray): TypedArray[] {
  let list = lists.get(kindOf(like));
  if (list === undefined) lists.set(kindOf(like), (list = []));
  return list;
}

const views = new Map<unknown, TypedArray[]>();

/** The first `count` elements of a tray, as an array of the same kind as `like`. */
function viewOf(side: number, like: TypedArray, count: number): TypedArray {
  const at = L.TRAYS + side * L.TRAY_BYTES;
  return (listIn(views, like)[2 * count + side] ??= new (classOf(like))(frame.buffer, at, count));
}

// A loop that sees one kind of array is several times as quick as `set`. Only `set` is sure to keep the bits of a NaN.
function copyFloats(to: Float64Array, toAt: number, from: Float64Array, fromAt: number, count: number): boolean {
  for (let i = 0; i < count; i++) {
    const value = from[fromAt + i];
    if (value !== value) return false;
    to[toAt + i] = value;
  }
  return true;
}

function copyInts(to: Int32Array, toAt: number, from: Int32Array, fromAt: number, count: number): void {
  for (let i = 0; i < count; i++) to[toAt + i] = from[fromAt + i];
}

/** Makes the tray the call's FIRST or SECOND buffer, in place of a region that fits it. */
export function putTray(side: number, { type, count }: Region): void {
  frame[L.TYPE + side] = type.handle;
  frame[L.ELEMENT_BYTES + side] = L.IN_TRAY;
  wide[L.COUNT + side] = count;
}

export function fillTray(side: number, { array, count }: Region): void {
  const kind = kindOf(array);
  const at = L.TRAYS + side * L.TRAY_BYTES;
  if (kind === 'Float64Array' && copyFloats(wide, at >> 3, array as Float64Array, 0, count)) return;
  if (kind === 'Int32Array') copyInts(frame, at >> 2, array as Int32Array, 0, count);
  else setArray(viewOf(side, array, count), array);
}

/** Copies the first `count` elements of a tray to the array that it stood for. */
export function emptyTray(side: number, array: TypedArray, count: number): void {
  const kind = kindOf(array);
  const at = L.TRAYS + side * L.TRAY_BYTES;
  if (kind === 'Float64Array' && copyFloats(array as Float64Array, 0, wide, at >> 3, count)) return;
  if (kind === 'Int32Array') copyInts(array as Int32Array, 0, frame, at >> 2, count);
  else if (count > 0) setArray(array, viewOf(side, array, count));
}

// The frame cannot hold the result of a request until it completes, so that lands in memory that is lent for the time.
const SPARE_LANDINGS = 64;
const landings = new Map<unknown, TypedArray[]>();

/** A copy of a region that fits a tray, in memory whose address is known. */
export function borrowLanding({ array, type, count }: Region): Region {
  const landing = listIn(landings, array).pop() ?? new (classOf(array))(new ArrayBuffer(L.TRAY_BYTES));
  setArray(landing, array);
  return { array: landing, type, count, offset: 0 };
}

export function returnLanding({ array, count }: Region, result: Region): void {
  setArray(result.array, array.subarray(0, count));
  const spare = listIn(landings, array);
  if (spare.length < SPARE_LANDINGS) spare.push(array);
}
