// Checks a call's datatypes against themselves, and against the memory under them. MPI-3.1 §4.1 and §4.1.11.
import { BYTE, PACKED, UINT8 } from '../../data/predefined.ts';
import { RecordArray } from '../../data/record.ts';
import { regionOfView } from '../../data/view.ts';
import { job } from '../../native/abort.ts';
import { elementBytesOf, kindOf } from '../../native/arrays.ts';
import { type Description, type Pieces, type Region, runsOf } from '../../native/descriptions.ts';
import { blocksOf, type Run, type TypeInfo } from '../../native/typemap.ts';
import { areaRead, areaWritten, isAccess } from './buffers.ts';
import type { Call } from './sites.ts';
import { entry, fail } from './verdict.ts';

/** Listing the blocks of more bytes than this would take too long, so only so many are looked at. */
const BYTES_SEEN = 2 ** 22;
const ELEMENTS_SEEN = 4096;

/** The type of the records in each array that the program has taken from a RecordArray. */
const records = new WeakMap<object, TypeInfo>();

export function watchRecords(): void {
  const inherited = Object.getPrototypeOf(RecordArray.prototype) as object;
  Object.defineProperty(RecordArray.prototype, 'array', {
    configurable: true,
    get(this: object) {
      const array = Reflect.get(inherited, 'array', this) as object;
      records.set(array, regionOfView(this)!.type);
      return array;
    },
  });
}

function repeatsBytes(runs: readonly Run[]): boolean {
  const bytes = runs.reduce((sum, { type, count }) => sum + count * type.size, 0);
  if (bytes > BYTES_SEEN && !runs.every(({ type }) => type.solid)) return false;
  return blocksOf(runs).reduce((sum, value, i) => sum + (i % 2) * value, 0) < bytes;
}

/** How many items of each type are known not to overlap. */
const disjoint = new WeakMap<TypeInfo, number>();

function overlaps(type: TypeInfo, count: number, pieces?: Pieces): boolean {
  if (pieces !== undefined) return repeatsBytes(runsOf({ type, count } as Region, pieces));
  if (type.runs === undefined || count <= (disjoint.get(type) ?? 0)) return false;
  const apart = Math.abs(type.extent) >= type.trueExtent;
  const seen = Math.min(apart ? 1 : count, Math.floor(BYTES_SEEN / type.size));
  if (repeatsBytes([{ type, offset: 0, count: seen }])) return true;
  disjoint.set(type, apart ? Infinity : count);
  return false;
}

/** Each basic element, with its first byte. */
function* elementsOf(runs: Iterable<Run>, origin: number): Iterable<[type: TypeInfo, byte: number]> {
  for (const { type, offset, count } of runs) {
    for (let i = 0; i < count && type.size > 0; i++) {
      const byte = origin + offset + i * type.extent;
      if (type.runs === undefined) yield [type, byte];
      else yield* elementsOf(type.runs(), byte);
    }
  }
}

/** The basic element of a record that starts at `byte`. */
function fieldAt(record: TypeInfo, byte: number): TypeInfo | undefined {
  if (record.runs === undefined) return byte === 0 ? record : undefined;
  for (const { type, offset, count } of record.runs()) {
    const within = byte - offset;
    if (within >= 0 && within < count * type.extent) return fieldAt(type, within % type.extent);
  }
  return undefined;
}

/** The record type that each type was last found to fit: from which byte of a record, and for how many items. */
const fitting = new WeakMap<TypeInfo, { record: TypeInfo; start: number; count: number }>();

function misfitOfRecords({ type, count, offset }: Region, record: TypeInfo): string | undefined {
  const start = offset % record.extent;
  const known = fitting.get(type);
  if (type === record && start === 0) return undefined;
  if (known?.record === record && known.start === start && count <= known.count) return undefined;
  let seen = 0;
  for (const [element, byte] of elementsOf([{ type, offset, count }], 0)) {
    if (++seen > ELEMENTS_SEEN) break;
    const field = fieldAt(record, byte % record.extent);
    if (element === BYTE || (field?.storage === element.storage && field.size === element.size)) continue;
    const place = `At byte ${byte % record.extent} of record ${Math.floor(byte / record.extent)}`;
    return `${place}, the datatype has ${element.name}, but ${field ? `the record has ${field.name}` : 'no field starts'}.`;
  }
  fitting.set(type, { record, start, count: seen > ELEMENTS_SEEN ? Infinity : count });
  return undefined;
}

/** The greatest power of two, up to 16, that divides where each of a type's blocks starts. */
const alignments = new WeakMap<TypeInfo, number>();

function cutsElements({ array, type, count }: Region): boolean {
  const size = elementBytesOf(array);
  if (size === 1 || type.runs === undefined || type.size > BYTES_SEEN) return false;
  if (!alignments.has(type)) {
    let bits = 16;
    let seen = 0;
    for (const [, byte] of elementsOf(type.runs(), 0)) {
      if (++seen > ELEMENTS_SEEN) break;
      bits |= byte;
    }
    alignments.set(type, bits & -bits);
  }
  return alignments.get(type)! < size || (count > 1 && type.extent % size !== 0);
}

function checkMemory(region: Region, call: () => Call): void {
  const { element } = region.type;
  if (element === BYTE || element === UINT8 || element === PACKED) return;
  const record = records.get(region.array);
  const misfit = record && misfitOfRecords(region, record);
  if (misfit !== undefined) {
    fail('a datatype that disagrees with the records under it', [
      ...entry(`rank ${job.rank}`, call()),
      `${misfit} Send the records themselves, or take the displacements from their type's "offsets".`,
    ]);
  } else if (element !== undefined && element.runs === undefined && cutsElements(region)) {
    fail('a datatype that cuts across the elements under it', [
      ...entry(`rank ${job.rank}`, call()),
      `On a ${kindOf(region.array)}, strides and displacements in bytes must be multiples of ${elementBytesOf(region.array)}.`,
    ]);
  }
}

export function checkLayouts(what: Description, call: () => Call): void {
  const [read, written] = [areaRead(what), areaWritten(what)];
  const writesTarget = isAccess(what) && what.kind !== 'get';
  const twice =
    (written !== undefined && overlaps(written.region.type, written.region.count, written.pieces)) ||
    (writesTarget && overlaps(what.type, what.count));
  if (twice) {
    fail('a receiving datatype that overlaps itself', [
      ...entry(`rank ${job.rank}`, call()),
      'It would write some bytes twice, which MPI forbids even if the message is short. Check its strides and extent.',
    ]);
  }
  for (const area of [read, written]) if (area && area.pieces === undefined) checkMemory(area.region, call);
}
