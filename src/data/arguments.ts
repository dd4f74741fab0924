// Checks on the plain arguments of public calls.
import { kindOf } from '../native/arrays.ts';
import { rangeError, show, typeError, wrongType } from '../native/errors.ts';

export const INT_MAX = 0x7fffffff;
export const INT_MIN = -0x80000000;

export function integer(call: string, name: string, value: unknown, min = 0, max = INT_MAX): number {
  if (typeof value !== 'number') throw wrongType(call, name, 'a number', value);
  if (Number.isInteger(value) && value >= min && value <= max) return value + 0;
  throw rangeError(call, `"${name}" must be an integer from ${min} to ${max}, but got ${show(value)}`);
}

// Far more than any rank count or block list, and refused before a sparse array of that length is walked.
export const LIST_LIMIT = 2 ** 27;

function lengthOfList(call: string, name: string, value: unknown): number {
  if (!Array.isArray(value) && kindOf(value) === undefined) throw wrongType(call, name, 'an array', value);
  const { length } = value as ArrayLike<unknown>;
  return Number.isInteger(length) && length >= 0 && length <= LIST_LIMIT
    ? length
    : integer(call, `${name}.length`, length, 0, LIST_LIMIT);
}

/** Copies a list, so that later changes to it, and its getters, have no effect. */
export function list<T>(call: string, name: string, value: unknown, item: (value: unknown, name: string) => T): T[] {
  const length = lengthOfList(call, name, value);
  const items: T[] = [];
  for (let i = 0; i < length; i++) items.push(item((value as unknown[])[i], `${name}[${i}]`));
  return items;
}

/** As `list`, for a hot call: it makes no names. It stops after the first entry that is undefined. */
export function listed(call: string, name: string, value: unknown): unknown[] {
  const length = lengthOfList(call, name, value);
  // Room made beforehand is quicker than growing. It is bounded because a sparse list can claim any length.
  const items = new Array<unknown>(Math.min(length, 1024));
  for (let i = 0; i < length; i++) if ((items[i] = (value as unknown[])[i]) === undefined) break;
  return items;
}

export function integers(call: string, name: string, value: unknown, min = 0, max = INT_MAX): number[] {
  return list(call, name, value, (item, itemName) => integer(call, itemName, item, min, max));
}

/** `each` says what there is one entry for, such as "rank". */
export function withLength<T extends ArrayLike<unknown>>(
  call: string,
  name: string,
  items: T,
  length: number,
  each: string,
): T {
  if (items.length === length) return items;
  throw rangeError(call, `"${name}" must have ${length} entries, one for each ${each}, but has ${items.length}`);
}

export function flag(call: string, name: string, value: unknown, fallback?: boolean): boolean {
  if (value === undefined && fallback !== undefined) return fallback;
  if (typeof value !== 'boolean') throw wrongType(call, name, 'a boolean', value);
  return value;
}

export function oneOf<const T extends string>(call: string, name: string, value: unknown, choices: readonly T[]): T {
  if (choices.includes(value as T)) return value as T;
  const expected = choices.map((choice) => `'${choice}'`).join(', ');
  throw typeError(call, `"${name}" must be one of ${expected}, but got ${show(value)}`, 'ERR_INVALID_ARG_VALUE');
}
