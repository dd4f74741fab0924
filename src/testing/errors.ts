// The errors with which a launch is refused before anything starts.
import { inspect } from 'node:util';

/** An error with a stable `code`. */
export function refusal(code: string, message: string, Type: ErrorConstructor = Error): Error {
  return Object.assign(new Type(message), { code });
}

/** The error for an argument of the wrong form. `what` names it as the user wrote it. */
export function invalid(what: string, value: unknown, expected: string): Error {
  const shown = inspect(value, { breakLength: Infinity, maxStringLength: 200 });
  return refusal('ERR_INVALID_ARG_VALUE', `${what} is ${shown}, but must be ${expected}`, TypeError);
}

/** Throws unless `value` is a whole number that a launcher or a timer can take. */
export function requireCount(what: string, value: unknown): asserts value is number {
  const max = 2 ** 31 - 1;
  const expected = `a whole number from 1 to ${max}`;
  if (typeof value !== 'number') throw invalid(what, value, expected);
  if (!Number.isInteger(value) || value < 1 || value > max) {
    throw refusal('ERR_OUT_OF_RANGE', `${what} is ${value}, but must be ${expected}`, RangeError);
  }
}
