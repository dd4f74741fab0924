// The buffer that readNpy fills, and how the file's items get there.
import { kindOfClass } from '../../data/allocate.ts';
import { elementTypeOf, sameElements, stores } from '../../data/predefined.ts';
import { isRecordType, layoutOf, RecordArray, type RecordType } from '../../data/record.ts';
import { bytesIn, type Data, regionOf } from '../../data/region.ts';
import type { ArrayConstructor, TypedArray } from '../../native/arrays.ts';
import { rangeError, typeError } from '../../native/errors.ts';
import type { TypeInfo } from '../../native/typemap.ts';
import { copyAroundGaps } from '../gaps.ts';
import { type Block, requireFit, volume } from './block.ts';
import { copyRecords, differenceOf, rearrange } from './convert.ts';
import { type Dtype, dtypeOfRecords, isPlain, recordsIn } from './dtype.ts';

const call = 'readNpy';

export interface Destination {
  /** What the program gets. */
  readonly data: Data;
  /** Takes the block's items as the file lays them out, in C order. */
  readonly items: Data;
  /** Brings them from there to `data`, where that is another place. */
  deliver?(): void;
}

/** Room for a block as the file has it. */
export function allocate({ type, size }: Dtype, { shape }: Block, kind?: ArrayConstructor): TypedArray {
  const Kind = kind ?? (isPlain(type) ? type.storage : Uint8Array);
  const bytes = volume(shape) * size;
  try {
    return new Kind(bytes / Kind.BYTES_PER_ELEMENT);
  } catch {
    throw rangeError(call, `this rank cannot allocate the ${bytes} bytes of its block of [${shape.join(', ')}]`);
  }
}

function forNumbers(label: string, into: unknown, dtype: Dtype, block: Block, converted: boolean): Destination {
  const type = dtype.type as TypeInfo;
  const mismatch = (given: string) =>
    typeError(call, `${label} holds ${type.name}, but "into" is for ${given}; use a ${type.storage.name}`);
  if (isRecordType(into)) throw mismatch('records');
  if (into === undefined || typeof into === 'function') {
    const given = into && kindOfClass(call, 'into', into).type;
    if (given && !stores(given, type)) throw mismatch(given.name);
    const data = allocate(dtype, block, given?.storage);
    return { data, items: data };
  }
  const region = regionOf(call, 'into', into);
  const data = into as Data;
  // A plain array takes what it can store, so a Float64Array takes complex128.
  const plain = elementTypeOf(into) !== undefined;
  if (!(plain ? stores(region.type, type) : sameElements(region.type, type))) throw mismatch(region.type.name);
  requireFit(call, 'into', bytesIn(region) / type.size, block);
  if (plain || !converted) return { data, items: data };
  const items = allocate(dtype, block);
  return { data, items, deliver: () => copyAroundGaps('unpack', region, items) };
}

function forRecords(label: string, into: unknown, dtype: Dtype, block: Block): Destination {
  const inFile = dtype.type as RecordType;
  const isType = into === undefined || typeof into === 'function' || isRecordType(into);
  const region = isType ? undefined : regionOf(call, 'into', into);
  const wanted = region ? recordsIn(region.type) : (into ?? inFile);
  if (!isRecordType(wanted)) {
    const names = Object.keys(inFile.fields).join(', ');
    throw typeError(call, `${label} holds records of ${names}, so "into" must be a record type, or an array of one`);
  }
  const [theirs, ours] = [layoutOf(inFile)!, layoutOf(wanted)!];
  const difference = differenceOf(theirs, ours);
  if (difference) throw typeError(call, `${label} holds other records: ${difference}`);
  const alike = dtypeOfRecords(wanted).descr === dtypeOfRecords(inFile).descr;
  const { size, extent } = wanted.datatype;
  if (region) requireFit(call, 'into', bytesIn(region) / size, block);

  const records = into instanceof RecordArray ? into : wanted.over(allocate(dtypeOfRecords(wanted), block));
  const data = region ? (into as Data) : records;
  // The gaps in a program's own records may hold other data.
  const direct = alike && (records !== into || size === extent);
  const items = direct ? records.array : (allocate(dtype, block) as Uint8Array);
  function deliver(): void {
    if (!direct) rearrange(items, theirs, records.array, ours);
    if (data !== records) copyRecords(call, records, data);
  }
  return { data, items, deliver };
}

/** With `converted`, `items` is a typed array. `label` names the file. */
export function destinationOf(label: string, into: unknown, dtype: Dtype, block: Block, converted: boolean) {
  return (isPlain(dtype.type) ? forNumbers : forRecords)(label, into, dtype, block, converted);
}
