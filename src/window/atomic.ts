// Atomic operations on one element. MPI-3.1 §11.3.4.
import { integer } from '../data/arguments.ts';
import { elementTypeOf, FLOAT16, FLOAT32, FLOAT64, INT64, UINT64, UINT8 } from '../data/predefined.ts';
import { regionOf } from '../data/region.ts';
import type { TypedArray } from '../native/arrays.ts';
import type { Region } from '../native/descriptions.ts';
import { rangeError, typeError, wrongType } from '../native/errors.ts';
import { OP_NONE, PROC_NULL } from '../native/layout.ts';
import type { TypeInfo } from '../native/typemap.ts';
import { issue, operationOf } from './access.ts';
import { admitAccess, flush } from './epochs.ts';
import { ATOMIC } from './options.ts';
import { epochError, targetOf, use, type WindowState } from './state.ts';
import { describeAccess, type ElementOptions, type Place, placeOf } from './target.ts';

type Element = number | bigint;
type Options = (ElementOptions & { into?: TypedArray }) | undefined;

/** Room for the operands and the result of a call that completes before it returns, by element type. */
const cells = new Map<TypeInfo, { operands: TypedArray; result: Region }>();

function cellsFor(type: TypeInfo) {
  let found = cells.get(type);
  if (found === undefined) {
    found = { operands: new type.storage(2), result: { array: new type.storage(1), type, count: 1, offset: 0 } };
    cells.set(type, found);
  }
  return found;
}

// An array would wrap a value that does not fit, without a word.
function elementOf(call: string, name: string, type: TypeInfo, value: unknown): Element {
  if (type === INT64 || type === UINT64) {
    if (typeof value !== 'bigint') throw wrongType(call, name, `a bigint, as the element is ${type.name}`, value);
    if ((type === INT64 ? BigInt.asIntN(64, value) : BigInt.asUintN(64, value)) === value) return value;
    throw rangeError(call, `"${name}" must fit in ${type.name}, but got ${value}n`);
  }
  if (typeof value !== 'number') throw wrongType(call, name, 'a number', value);
  if (type === FLOAT64 || type === FLOAT32 || type === FLOAT16) return value;
  const range = type.size === 4 ? 2 ** 32 : 1 << (8 * type.size);
  const min = type.name[0] === 'u' ? 0 : -range / 2;
  return integer(call, name, value, min, min + range - 1);
}

/** The options, read once, and the type of the element. */
interface Site extends Place {
  readonly into: unknown;
  readonly type: TypeInfo;
}

function siteOf(call: string, window: WindowState, options: Options): Site {
  const { offset, at } = placeOf(call, options, ATOMIC);
  const into = options?.into;
  // A window of bytes can hold anything.
  const type = (window.type === UINT8 && elementTypeOf(into)) || window.type;
  return { offset, at, datatype: undefined, into, type };
}

function resultRegion(call: string, window: WindowState, { into, type }: Site): Region {
  if (elementTypeOf(into) !== type) throw wrongType(call, 'into', `a ${window.storage.name}`, into);
  const region = regionOf(call, 'into', into);
  if (region.count !== 1) throw rangeError(call, `"into" must have 1 element, but has ${region.count}`);
  return region;
}

/** With `expected` it is a compare-and-swap. */
function exchange(
  call: 'fetchAndOp' | 'compareAndSwap',
  window: WindowState,
  value: Element,
  expected: Element | undefined,
  op: number,
  given: unknown,
  site: Site,
): Element | undefined {
  use(call, window);
  const { into, type } = site;
  const target = targetOf(call, window, given);
  const waits = into === undefined;
  admitAccess(call, window, target, false);
  if (waits && window.epoch !== 'lock' && window.epoch !== 'lockAll') {
    throw epochError(call, 'only under a lock can it return its result; give "into", and read that after the epoch');
  }
  const reused = cellsFor(type);
  const array = waits ? reused.operands : new type.storage(2);
  array[0] = value;
  if (expected !== undefined) array[1] = expected;
  const operands = { array, type, count: expected === undefined ? 1 : 2, offset: 0 };
  const result = waits ? reused.result : resultRegion(call, window, site);
  issue(window, describeAccess(call, call, window, [operands, result], op, target, site));
  if (!waits) return undefined;
  flush(call, window, target, true);
  return (target === PROC_NULL ? new type.storage(1) : result.array)[0];
}

/** @internal */
export function fetchAndOp(window: WindowState, value: unknown, op: unknown, target: unknown, options: Options) {
  const call = 'fetchAndOp';
  const site = siteOf(call, window, options);
  const operand = elementOf(call, 'value', site.type, value);
  return exchange(call, window, operand, undefined, operationOf(call, op, site.type, true), target, site);
}

/** @internal */
export function compareAndSwap(
  window: WindowState,
  expected: unknown,
  value: unknown,
  target: unknown,
  options: Options,
) {
  const call = 'compareAndSwap';
  const site = siteOf(call, window, options);
  const { type } = site;
  if (type === FLOAT64 || type === FLOAT32 || type === FLOAT16) {
    throw typeError(
      call,
      `MPI compares only integers, but ${type === window.type ? 'the window' : '"into"'} holds ${type.name}`,
      'ERR_INVALID_THIS',
    );
  }
  const [old, next] = [elementOf(call, 'expected', type, expected), elementOf(call, 'value', type, value)];
  return exchange(call, window, next, old, OP_NONE, target, site);
}
