// Works out what an access reaches in its target, and refuses what would fall outside. MPI-3.1 §11.3.
import { INT_MAX, integer } from '../data/arguments.ts';
import { withinLimit } from '../data/counts.ts';
import { type Datatype, typeOf } from '../data/datatype.ts';
import { checkedOptions, type OptionNames } from '../data/options.ts';
import { BYTE, sameElements, stores, UINT8 } from '../data/predefined.ts';
import { bytesIn } from '../data/region.ts';
import { bufferOf, byteOffsetOf, type TypedArray } from '../native/arrays.ts';
import { type Region, regionName, runsOf } from '../native/descriptions.ts';
import { rangeError, typeError } from '../native/errors.ts';
import { PROC_NULL } from '../native/layout.ts';
import { blocksOf, intersect, type TypeInfo } from '../native/typemap.ts';
import type { Access, AccessKind } from '../native/window.ts';
import { type Attachment, redeem, type Ticket } from './dynamic.ts';
import { targetOf, type WindowState } from './state.ts';

/** Where an access of one element goes. */
export interface ElementOptions {
  /** The first element, in the target's part of the window or in the array that `at` names. Default: 0. */
  offset?: number;
  /** In a dynamic window: what the target got from `attach`. */
  at?: Ticket;
}

/** Where an access goes. */
export interface TargetOptions extends ElementOptions {
  /** The layout in the target, of which as many items are used as the data fills. Default: elements in a row. */
  datatype?: Datatype;
}

/** @internal The options, read once. */
export interface Place {
  readonly offset: unknown;
  readonly at: unknown;
  readonly datatype: unknown;
}

const START: Place = { offset: undefined, at: undefined, datatype: undefined };

/** @internal */
export function placeOf(call: string, options: TargetOptions | undefined, names: OptionNames): Place {
  if (options === undefined) return START;
  const { offset, at, datatype } = checkedOptions(call, options, names);
  return { offset, at, datatype };
}

// A window of bytes can hold anything, and any window can hold bytes.
function requireFit(call: string, window: WindowState, type: TypeInfo): void {
  const { element } = type;
  if (window.type === UINT8 || element === BYTE || (element && stores(window.type, element))) return;
  const problem = `the window holds ${window.type.name}, so it cannot take ${type.name}`;
  throw typeError(call, `${problem}; use a ${window.storage.name}, or a window of Uint8Array`);
}

function layoutOf(call: string, window: WindowState, origin: Region, datatype: unknown): TypeInfo {
  const type = datatype === undefined ? (origin.type.element ?? origin.type) : typeOf(call, 'datatype', datatype);
  requireFit(call, window, type);
  if (!sameElements(type, origin.type)) {
    throw typeError(call, `"datatype" (${type.name}) and the data (${origin.type.name}) have different elements`);
  }
  if (bytesIn(origin) !== 0 && bytesIn(origin) % type.size !== 0) {
    throw rangeError(
      call,
      `the data (${regionName(origin)}) is not a whole number of items of "datatype" (${type.name})`,
    );
  }
  return type;
}

function attachmentOf(call: string, window: WindowState, target: number, at: unknown): Attachment | undefined {
  if (window.attachments !== undefined) return redeem(call, window.attachments, target, at);
  if (at !== undefined) throw typeError(call, '"at" is only for a window from Window.createDynamic()');
  return undefined;
}

function outside(call: string, target: number, low: number, high: number, length: number, holder: string): RangeError {
  const reach = `elements ${Math.floor(low)} to ${Math.ceil(high) - 1}`;
  return rangeError(call, `the access reaches ${reach}, but ${holder} of rank ${target} has ${length}`);
}

/** @internal Whether two regions share a byte. */
export function overlap(first: Region, second: Region): boolean {
  if (bufferOf(first.array) !== bufferOf(second.array)) return false;
  const distance = byteOffsetOf(second.array) + second.offset - byteOffsetOf(first.array) - first.offset;
  const [firstLow, firstHigh] = first.type.reach(first.count);
  const [secondLow, secondHigh] = second.type.reach(second.count);
  if (firstHigh <= distance + secondLow || distance + secondHigh <= firstLow) return false;
  return intersect(blocksOf(runsOf(first)), blocksOf(runsOf(second)), distance);
}

function visibleArray(window: WindowState, target: number, attachment: Attachment | undefined): TypedArray | undefined {
  if (attachment === undefined) return window.arrays.get(target);
  if (target !== window.comm.rank) return undefined;
  for (const [array, { address }] of window.attachments!.own) if (address === attachment.address) return array;
}

// Libraries copy such an access with memcpy, and some abort if its two sides overlap.
function refuseOverlap(call: string, regions: readonly Region[], reached: Region): void {
  if (!regions.some((region) => overlap(region, reached))) return;
  throw rangeError(call, 'a buffer overlaps the part of the window that it reaches; use a copy', 'ERR_MPI_OVERLAP');
}

function requireLargeCounts(call: string, count: number): void {
  withinLimit(call, count, (limit) => `one access moves at most ${limit} elements, but this has ${count}`);
}

/** @internal Describes an access. The last of `regions` decides how much it reaches. */
export function describeAccess(
  call: string,
  kind: AccessKind,
  window: WindowState,
  regions: readonly Region[],
  op: number,
  target: unknown,
  place: Place,
): Access {
  const peer = targetOf(call, window, target);
  const offset = place.offset === undefined ? 0 : integer(call, 'offset', place.offset, 0, Number.MAX_SAFE_INTEGER);
  const origin = regions[regions.length - 1];
  const bytes = bytesIn(origin);
  const unit = window.type.size;
  let { type, count } = origin;
  let low = 0;
  let high = count;
  if (type !== window.type || place.datatype !== undefined) {
    type = layoutOf(call, window, origin, place.datatype);
    count = bytes === 0 ? 0 : bytes / type.size;
    [low, high] = type.reach(count).map((byte) => byte / unit);
  }
  const most = Math.max(count, regions[0].count, origin.count);
  if (most > INT_MAX) requireLargeCounts(call, most);

  let displacement = 0;
  if (peer !== PROC_NULL) {
    const attachment = attachmentOf(call, window, peer, place.at);
    const length = attachment === undefined ? window.lengthAt(peer) : attachment.length;
    if (bytes > 0 && !(offset + low >= 0 && offset + high <= length)) {
      throw outside(call, peer, offset + low, offset + high, length, attachment ? 'that array' : 'the window');
    }
    // An access of nothing may be said to lie anywhere.
    const start = bytes > 0 ? offset : 0;
    displacement = attachment === undefined ? start : attachment.address + start * unit;
    if (peer === window.comm.rank || window.flavor === 'shared') {
      const array = visibleArray(window, peer, attachment);
      if (array !== undefined) refuseOverlap(call, regions, { array, type, count, offset: offset * unit });
    }
  }
  const { handle, label } = window;
  return {
    family: 'other',
    call,
    detail: label,
    peer,
    bytes,
    regions,
    kind,
    window: handle,
    displacement,
    type,
    count,
    op,
  };
}
