// Single values as buffers.
import type { TypedArray } from '../native/arrays.ts';
import type { Region } from '../native/descriptions.ts';
import { rangeError, wrongType } from '../native/errors.ts';
import type { TypeInfo } from '../native/typemap.ts';
import { list } from './arguments.ts';
import { BOOL, FLOAT64, INT64 } from './predefined.ts';

/** number travels as MPI_DOUBLE, bigint as MPI_INT64_T, boolean as MPI_C_BOOL. */
export type Scalar = number | bigint | boolean;
/** The general type of a literal: a result need not equal the argument. */
export type Widen<S> = S extends number ? number : S extends bigint ? bigint : boolean;
/** What gathering a scalar from each rank gives. */
export type Gathered<S> = S extends number ? Float64Array : S extends bigint ? BigInt64Array : boolean[];

export function isScalar(value: unknown): value is Scalar {
  return typeof value === 'number' || typeof value === 'bigint' || typeof value === 'boolean';
}

function typeOfScalar(value: Scalar): TypeInfo {
  return typeof value === 'number' ? FLOAT64 : typeof value === 'bigint' ? INT64 : BOOL;
}

export function newRegion(type: TypeInfo, count: number): Region {
  return { array: new type.storage(count), type, count, offset: 0, own: type };
}

/** Room for one scalar of each type. Blocking calls reuse these, which saves an allocation and a pin. */
export class Cells {
  readonly #number = newRegion(FLOAT64, 1);
  readonly #bigint = newRegion(INT64, 1);
  readonly #boolean = newRegion(BOOL, 1);

  of(type: TypeInfo): Region {
    return type === FLOAT64 ? this.#number : type === INT64 ? this.#bigint : this.#boolean;
  }
}

function store(call: string, array: TypedArray, index: number, value: Scalar): void {
  if (typeof value === 'number') (array as Float64Array)[index] = value;
  else if (typeof value === 'boolean') (array as Uint8Array)[index] = value ? 1 : 0;
  else if (BigInt.asIntN(64, value) === value) (array as BigInt64Array)[index] = value;
  else throw rangeError(call, `a bigint must fit in a signed 64-bit integer, but got ${value}n`);
}

/** A region that holds `value`: one of `cells`, or a new one. */
export function scalarRegion(call: string, value: Scalar, cells: Cells | undefined): Region {
  const type = typeOfScalar(value);
  const region = cells === undefined ? newRegion(type, 1) : cells.of(type);
  store(call, region.array, 0, value);
  return region;
}

export function readScalar({ array, type }: Region): Scalar {
  if (type === FLOAT64) return (array as Float64Array)[0];
  return type === INT64 ? (array as BigInt64Array)[0] : (array as Uint8Array)[0] !== 0;
}

/** A new region that holds a plain array of scalars of one type. */
export function scalarsRegion(call: string, name: string, values: readonly unknown[]): Region {
  let kind: string | undefined;
  const scalars = list(call, name, values, (value, itemName) => {
    if (isScalar(value) && typeof value === (kind ??= typeof value)) return value;
    throw wrongType(call, itemName, kind ? `a ${kind}, as the first entry is` : 'a number, bigint or boolean', value);
  });
  const region = newRegion(typeOfScalar(scalars[0] ?? 0), scalars.length);
  scalars.forEach((value, i) => store(call, region.array, i, value));
  return region;
}

export function readScalars({ array, type }: Region): Scalar[] {
  return Array.from(array as ArrayLike<number | bigint>, (value) => (type === BOOL ? value !== 0 : value));
}

export function readGathered(region: Region): Gathered<Scalar> {
  return (region.type === BOOL ? readScalars(region) : region.array) as Gathered<Scalar>;
}
