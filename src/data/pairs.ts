import { lengthOf } from '../native/arrays.ts';
import { wrongType } from '../native/errors.ts';
import type { TypeInfo } from '../native/typemap.ts';
import { INT_MIN, integer, integers, withLength } from './arguments.ts';
import * as P from './predefined.ts';
import { type ElementArrays, type RecordArray, RecordType } from './record.ts';
import { INTERNAL } from './resource.ts';
import { scalarRegion } from './scalar.ts';

/** A value and where it came from, for 'minloc' and 'maxloc'. */
export interface Pair<V = number> {
  /** What is compared. */
  value: V;
  /** Goes with the winning value. Of equal values, the lowest index wins. */
  index: number;
}

const PAIR_OF = new Map<TypeInfo, TypeInfo>([
  [P.FLOAT32, P.FLOAT32_INT],
  [P.FLOAT64, P.FLOAT64_INT],
  [P.INT16, P.INT16_INT],
  [P.INT32, P.INT32_INT],
  [P.INT64, P.INT64_INT],
]);
const recordTypes = new Map<TypeInfo, RecordType>();

/** @internal The type of the pairs whose values are of this type. */
export function pairType(value: TypeInfo): RecordType | undefined {
  const pair = PAIR_OF.get(value);
  if (pair !== undefined && !recordTypes.has(value)) {
    const fields = { value: value.name as keyof ElementArrays, index: 'int32' } as const;
    recordTypes.set(value, new RecordType(INTERNAL, fields, {}, pair));
  }
  return recordTypes.get(value);
}

/**
 * The data for 'minloc' and 'maxloc': each value with an index, which is one number for all (often the rank) or a list.
 * MPI-3.1 §5.9.4.
 *
 * @example
 * const { value, index: owner } = world.allreduce(pairs(error, world.rank), 'maxloc').get(0);
 */
export function pairs(
  values: number | Float64Array | Float32Array | Int32Array | Int16Array,
  index: number | ArrayLike<number>,
): RecordArray<Pair>;
/** Pairs of 64-bit integers. */
export function pairs(values: bigint | BigInt64Array, index: number | ArrayLike<number>): RecordArray<Pair<bigint>>;
export function pairs(values: unknown, index: number | ArrayLike<number>): RecordArray<Pair<number | bigint>> {
  const single = typeof values === 'number' || typeof values === 'bigint';
  const array = (single ? scalarRegion('pairs', values, undefined).array : values) as Float64Array;
  const element = P.elementTypeOf(array);
  if (element === undefined || !PAIR_OF.has(element)) {
    const expected = 'a number, a bigint, or a Float64Array, Float32Array, Int16Array, Int32Array or BigInt64Array';
    throw wrongType('pairs', 'values', expected, values);
  }
  const count = lengthOf(array);
  const indices =
    typeof index === 'number'
      ? new Int32Array(count).fill(integer('pairs', 'index', index, INT_MIN))
      : withLength('pairs', 'index', integers('pairs', 'index', index, INT_MIN), count, 'value');

  const result = pairType(element)!.array(count) as RecordArray<unknown> as RecordArray<Pair<number | bigint>>;
  for (let i = 0; i < count; i++) {
    const item = result.at(i);
    item.value = array[i];
    item.index = indices[i];
  }
  return result;
}
