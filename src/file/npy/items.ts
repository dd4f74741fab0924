// What writeNpy takes its data for. An array can often be taken for two things, and all ranks must choose the same.
import { BOOL, elementTypeOf, predefinedType, stores } from '../../data/predefined.ts';
import { RecordArray } from '../../data/record.ts';
import { bytesIn, type Data, regionOf } from '../../data/region.ts';
import { lengthOf } from '../../native/arrays.ts';
import { typeError } from '../../native/errors.ts';
import { copyRecords } from './convert.ts';
import { type Dtype, dtypeOfElement, dtypeOfRecords, dtypesRead, isPlain, recordsIn } from './dtype.ts';

const call = 'writeNpy';

/** The data as `count` items of a dtype. */
export interface Items {
  readonly dtype: Dtype;
  readonly count: number;
}

function holdsOnlyFlags(bytes: Uint8Array): boolean {
  for (let i = 0, length = lengthOf(bytes); i < length; i++) if (bytes[i] > 1) return false;
  return true;
}

/** What a plain array was stated to hold, or was read as, if it can still be that. */
function meantFor(data: Data, stated: unknown): Dtype | undefined {
  const own = elementTypeOf(data);
  const dtype = stated === undefined ? dtypesRead.get(data) : dtypeOfElement(predefinedType(stated));
  if (own === undefined || dtype === undefined || !isPlain(dtype.type) || !stores(own, dtype.type)) return undefined;
  return dtype.type !== BOOL || holdsOnlyFlags(data as Uint8Array) ? dtype : undefined;
}

/** What the data is meant as, such as records or complex numbers, and the plain numbers that it is made of. */
export function readingsOf(data: Data, stated: unknown): [meant: Items | undefined, plain: Items | undefined] {
  const region = regionOf(call, 'data', data);
  const records = recordsIn(region.type);
  const read = dtypesRead.get(data);
  const meant = records ? (read?.type === records ? read : dtypeOfRecords(records)) : meantFor(data, stated);
  const plain = dtypeOfElement(region.type.element);
  if (meant === undefined && plain === undefined) {
    throw typeError(call, `"data" must hold numbers or records of one type, but holds ${region.type.name}`);
  }
  const itemsOf = (dtype: Dtype | undefined): Items | undefined =>
    dtype && { dtype, count: bytesIn(region) / (isPlain(dtype.type) ? dtype.size : dtype.type.datatype.size) };
  return [itemsOf(meant), itemsOf(plain)];
}

/** The buffer whose bytes go to the file. Those of records include their padding, which MPI would leave out. */
export function bytesToWrite(data: Data, { dtype: { type }, count }: Items): Data {
  if (isPlain(type)) return data;
  if (data instanceof RecordArray) return data.array;
  const records = type.array(count);
  copyRecords(call, data, records);
  return records.array;
}
