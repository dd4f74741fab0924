import { byteLengthOf, kindOf, type TypedArray } from '../native/arrays.ts';
import type { Region } from '../native/descriptions.ts';
import { rangeError, typeError, wrongType } from '../native/errors.ts';
import type { TypeInfo } from '../native/typemap.ts';
import { integer } from './arguments.ts';
import { BYTE_LIMIT } from './counts.ts';
import { type Datatype, typeOf } from './datatype.ts';
import { checkedOptions, optionFamily } from './options.ts';
import { BYTE, elementTypeOf, stores, UINT8 } from './predefined.ts';
import { printAs } from './printing.ts';

/** Items of a datatype inside an array. Every call that takes a buffer takes one. Made by {@link view}. */
export interface View<T extends TypedArray = TypedArray> {
  /** The array that holds the items. */
  readonly array: T;
  /** The type of each item. */
  readonly datatype: Datatype;
  /** How many items there are. */
  readonly count: number;
}

/** @internal The region behind a view, or undefined for anything else. */
export let regionOfView: (data: object) => Region | undefined;

/** @internal */
export const ALLOCATE: unique symbol = Symbol('allocate');

/** The only kind of View that calls accept. Its region is private, so it stays as it was checked. */
export class CheckedView<T extends TypedArray> implements View<T> {
  readonly #region: Region;
  readonly #datatype: Datatype;

  /** @internal `type` is the state of `datatype`, and `offset` is in bytes. */
  constructor(array: T, datatype: Datatype, type: TypeInfo, count: number, offset: number) {
    const [low, high] = type.reach(integer('view', 'count', count, 0, BYTE_LIMIT));
    const length = byteLengthOf(array);
    if (!(offset + low >= 0 && offset + high <= length) || count * type.size > BYTE_LIMIT) {
      const reach = `${count} × ${type.name} reach from byte ${offset + low} to byte ${offset + high}`;
      throw rangeError('view', `${reach}, but the array has ${length} bytes`);
    }
    this.#region = { array, type, count, offset, own: elementTypeOf(array) };
    this.#datatype = datatype;
  }

  static {
    regionOfView = (data) => (#region in data ? data.#region : undefined);
    printAs(this.prototype, 'View', ({ datatype, count, array }) => ({ datatype, count, array }));
  }

  /** The array that holds the items. */
  get array(): T {
    return this.#region.array as T;
  }

  /** The type of each item. */
  get datatype(): Datatype {
    return this.#datatype;
  }

  /** How many items there are. */
  get count(): number {
    return this.#region.count;
  }

  /** @internal A view like this one, of `count` items in new memory. */
  [ALLOCATE](count: number): View {
    const { array, type } = this.#region;
    const { storage, size } = elementTypeOf(array)!;
    const [low, high] = type.reach(count);
    const before = Math.ceil(Math.max(-low, 0) / size);
    const length = before + Math.ceil(Math.max(high, count * type.extent, 0) / size);
    return new CheckedView(new storage(length), this.#datatype, type, count, before * size);
  }
}

const VIEW = optionFamily()({ count: ['length', 'size', 'n'], offset: ['start', 'disp', 'displacement'] });

// Bytes can hold anything, and any array can hold bytes or a mixture.
function canHold(own: TypeInfo, { element }: TypeInfo): boolean {
  if (own === UINT8 || element === undefined || element === BYTE || element.runs !== undefined) return true;
  return stores(own, element) || (own.size === 1 && element.size === 1);
}

/**
 * `count` (default 1) items of a datatype, from element `offset` of the array. Nothing is copied. The bytes that the
 * items really touch must lie inside the array, so a type with a negative stride needs an offset.
 *
 * @example
 * const spectrum = view(new Float64Array(2 * n), Datatype.complex128, { count: n });
 */
export function view<T extends TypedArray>(
  array: T,
  datatype: Datatype,
  options?: { count?: number; offset?: number },
): View<T> {
  const { count = 1, offset = 0 } = checkedOptions('view', options, VIEW);
  const own = elementTypeOf(array);
  if (own === undefined) throw wrongType('view', 'array', 'a typed array', array);
  const type = typeOf('view', 'datatype', datatype);
  if (!canHold(own, type)) {
    const kinds = [...new Set([type.storage.name, 'Uint8Array'])].join(' or a ');
    throw typeError('view', `a ${kindOf(array)} cannot hold ${type.name}; use a ${kinds}`);
  }
  const start = integer('view', 'offset', offset, 0, byteLengthOf(array) / own.size) * own.size;
  return new CheckedView(array, datatype, type, count, start);
}
