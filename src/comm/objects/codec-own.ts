// tsmpi's own values. Those that are data travel as their parts. The rest mean nothing on another rank, and are refused.
import { Datatype, typeOf } from '../../data/datatype.ts';
import { pairType } from '../../data/pairs.ts';
import { isPartition, partition } from '../../data/partition.ts';
import { predefinedType } from '../../data/predefined.ts';
import { ownClassOf } from '../../data/printing.ts';
import { copyOfReference } from '../../data/record-access.ts';
import { blueprintOf } from '../../data/record-layout.ts';
import {
  isRecordType,
  layoutOf,
  RecordArray,
  type RecordType,
  recordTypeFor,
  recordTypeOf,
} from '../../data/record.ts';
import type { Data } from '../../data/region.ts';
import { regionOfView, view, type View } from '../../data/view.ts';
import { elementBytesOf, type TypedArray } from '../../native/arrays.ts';
import { Uncloneable, Undecodable } from './codec-format.ts';

/** The byte after `Tag.own`. */
const Kind = { recordType: 0, pairType: 1, recordArray: 2, record: 3, datatype: 4, view: 5, partition: 6 } as const;

/** A kind, and the values that it is rebuilt from. */
export type Parts = [kind: number, ...parts: unknown[]];

function partsOfType(type: RecordType): Parts {
  const { value } = type.fields;
  const element = predefinedType(value);
  // MPI has datatypes of its own for these, which 'minloc' and 'maxloc' need.
  if (element !== undefined && pairType(element) === type) return [Kind.pairType, value];
  return [Kind.recordType, JSON.stringify(blueprintOf(layoutOf(type)!))];
}

function partsOfDatatype(datatype: Datatype, holder: string): Parts {
  let type;
  try {
    type = typeOf('', '', datatype);
  } catch {
    throw new Uncloneable(`${holder} freed Datatype`);
  }
  const source = predefinedType(type.name) === type ? type.name : recordTypeOf(type);
  if (source === undefined) throw new Uncloneable(`${holder} derived Datatype`);
  return [Kind.datatype, source];
}

function partsOfView(value: View, offset: number): Parts {
  const { array, datatype, count } = value;
  partsOfDatatype(datatype, 'a View of a');
  return [Kind.view, array, datatype, count, offset / elementBytesOf(array)];
}

export function partsOfPlain(value: object): Parts | undefined {
  return isPartition(value) ? [Kind.partition, value.data, value.counts, value.displacements] : undefined;
}

/** Undefined for what is not tsmpi's. */
export function partsOfInstance(value: object): Parts | undefined {
  const name = ownClassOf(value);
  if (name === undefined) {
    const copy = copyOfReference(value);
    return copy && [Kind.record, copy];
  }
  if (value instanceof RecordArray) return [Kind.recordArray, value.type, value.array];
  if (isRecordType(value)) return partsOfType(value);
  if (value instanceof Datatype) return partsOfDatatype(value, 'a');
  const region = regionOfView(value);
  if (region !== undefined) return partsOfView(value as View, region.offset);
  throw new Uncloneable(`${/^[AEIO]/.test(name) ? 'an' : 'a'} ${name} of tsmpi's`);
}

function made<T>(value: T | undefined): T {
  if (value === undefined) throw new Undecodable('it names a type that this tsmpi lacks');
  return value;
}

/** The parts go through the checks that a program's own would. */
export function rebuild(kind: number, [first, second, third, fourth]: unknown[]): object {
  switch (kind) {
    case Kind.recordType:
      return recordTypeFor(JSON.parse(first as string));
    case Kind.pairType:
      return made(pairType(made(predefinedType(first))));
    case Kind.recordArray:
      return (first as RecordType).over(second as Uint8Array);
    case Kind.record:
      return Object(first);
    case Kind.datatype:
      return isRecordType(first) ? first.datatype : made(Datatype[made(predefinedType(first)).name as 'byte']);
    case Kind.view:
      return view(first as TypedArray, second as Datatype, { count: third as number, offset: fourth as number });
    case Kind.partition:
      return partition(first as Data, second as number[], third as number[]);
    default:
      throw new Undecodable(`it holds the unknown kind ${kind} of tsmpi's values`);
  }
}
