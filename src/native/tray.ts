// A small array crosses in the frame, as a copy. V8 keeps a new one on its own heap, and takes over a microsecond to move
// it out when asked for its address. A copy needs no address and no pin.
import {
  ARRAY_CLASSES,
  type ArrayConstructor,
  bufferOf,
  byteOffsetOf,
  kindOf,
  lengthOf,
  setArray,
  type TypedArray,
} from './arrays.ts';
import type { Region } from './descriptions.ts';
import { frame, wide } from './frame.ts';
import * as L from './layout.ts';

/** Whether the region is a few of its array's own elements, from the first. */
export function fitsTray({ type, count, offset, own }: Region): boolean {
  return type === own && count > 0 && count * type.size <= L.TRAY_BYTES && offset === 0;
}

function classOf(array: TypedArray): ArrayConstructor {
  return ARRAY_CLASSES.find(({ name }) => name === kindOf(array))!;
}

function firstOf(array: TypedArray, count: number): TypedArray {
  return lengthOf(array) === count ? array : new (classOf(array))(bufferOf(array), byteOffsetOf(array), count);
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

export function fillTray(side: number, { array, type, count }: Region): void {
  const at = L.TRAYS + side * L.TRAY_BYTES;
  if (type.storage === Float64Array && copyFloats(wide, at >> 3, array as Float64Array, 0, count)) return;
  if (type.storage === Int32Array) copyInts(frame, at >> 2, array as Int32Array, 0, count);
  else setArray(viewOf(side, array, count), firstOf(array, count));
}

/** Copies the first `count` elements of a tray to the region that it stood for. */
export function emptyTray(side: number, { array, type }: Region, count: number): void {
  const at = L.TRAYS + side * L.TRAY_BYTES;
  if (type.storage === Float64Array && copyFloats(array as Float64Array, 0, wide, at >> 3, count)) return;
  if (type.storage === Int32Array) copyInts(array as Int32Array, 0, frame, at >> 2, count);
  else if (count > 0) setArray(array, viewOf(side, array, count));
}

// The frame cannot hold the result of a request until it completes, so that lands in memory that is lent for the time.
const SPARE_LANDINGS = 64;
const landings = new Map<unknown, TypedArray[]>();

/** A copy of a region that fits a tray, in memory whose address is known. */
export function borrowLanding({ array, type, count }: Region): Region {
  const landing = listIn(landings, array).pop() ?? new (classOf(array))(new ArrayBuffer(L.TRAY_BYTES));
  setArray(landing, array);
  return { array: landing, type, count, offset: 0, own: type };
}

export function returnLanding({ array, count }: Region, result: Region): void {
  setArray(result.array, firstOf(array, count));
  const spare = listIn(landings, array);
  if (spare.length < SPARE_LANDINGS) spare.push(array);
}
