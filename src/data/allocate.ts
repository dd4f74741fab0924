// New buffers for results.
import { ARRAY_CLASSES, type ArrayConstructor, kindOf, type TypedArray } from '../native/arrays.ts';
import { wrongType } from '../native/errors.ts';
import { aboutToFill } from '../native/pages.ts';
import type { TypeInfo } from '../native/typemap.ts';
import { elementTypeOf, UINT8 } from './predefined.ts';
import type { Data } from './region.ts';
import { ALLOCATE, type CheckedView, regionOfView } from './view.ts';

/** Stands where a receive buffer would, and means "allocate what the message needs". */
export type ArrayType<T extends TypedArray> = {
  /** Makes the array. */
  new (length: number): T;
  /** The size of an element. */
  readonly BYTES_PER_ELEMENT: number;
};

/** One kind of typed array. */
export interface ArrayKind {
  readonly type: TypeInfo;
  allocate(count: number): TypedArray;
}

function arrayKind(constructor: ArrayConstructor): ArrayKind {
  const type = elementTypeOf(new constructor(0))!;
  return { type, allocate: (count) => aboutToFill(new constructor(count), count * type.size) };
}

const kindsByName = new Map(ARRAY_CLASSES.map((constructor) => [constructor.name, arrayKind(constructor)]));
const kindsByConstructor = new Map<unknown, ArrayKind>(ARRAY_CLASSES.map((c) => [c, kindsByName.get(c.name)!]));
const BUFFER_KIND: ArrayKind = { type: UINT8, allocate: (count) => aboutToFill(Buffer.alloc(count)) };
kindsByConstructor.set(Buffer, BUFFER_KIND);

/** The kind that a class such as Float64Array makes. */
export function kindOfClass(call: string, name: string, constructor: unknown): ArrayKind {
  // The name finds the classes of another realm, as test frameworks make.
  const kind =
    kindsByConstructor.get(constructor) ?? (typeof constructor === 'function' && kindsByName.get(constructor.name));
  if (!kind) throw wrongType(call, name, 'a typed array class, such as Float64Array', constructor);
  return kind;
}

/** The kind of a typed array, or undefined for anything else. */
export function kindOfArray(data: unknown): ArrayKind | undefined {
  const name = kindOf(data);
  if (name === undefined) return undefined;
  return name === 'Uint8Array' && data instanceof Buffer ? BUFFER_KIND : kindsByName.get(name);
}

/** A buffer of the same sort as `data`, with room for `count` of its items. */
export function allocateLike(data: Data, count: number): Data {
  if (kindOf(data) === 'Float64Array') return aboutToFill(new Float64Array(count), 8 * count);
  const kind = kindOfArray(data);
  if (kind !== undefined) return kind.allocate(count);
  if (regionOfView(data) !== undefined) return (data as CheckedView<TypedArray>)[ALLOCATE](count);
  const { types } = process.getBuiltinModule('node:util');
  if (types.isSharedArrayBuffer(data)) return new SharedArrayBuffer(count);
  return types.isDataView(data) ? new DataView(new ArrayBuffer(count)) : new ArrayBuffer(count);
}
