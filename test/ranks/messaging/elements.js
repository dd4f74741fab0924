// The element types, and the data that each rank holds in the tables of tests.
import { expect } from 'chai';

export const SIGNED = [Int8Array, Int16Array, Int32Array, BigInt64Array];
export const UNSIGNED = [Uint8Array, Uint16Array, Uint32Array, BigUint64Array];
export const FLOATS = [Float32Array, Float64Array];
export const ARRAY_TYPES = [...SIGNED, ...UNSIGNED, Uint8ClampedArray, ...FLOATS];

export const range = (length) => Array.from({ length }, (_, i) => i);
export const total = (numbers) => numbers.reduce((sum, number) => sum + number, 0);

/** An array of the class `Type` that holds these small integers. */
export const arrayOf = (Type, numbers) => Type.from(numbers, Type.name.startsWith('Big') ? BigInt : Number);

/** Checks that `call` throws an error of this class and code, whose message matches. */
export function expectRefusal(call, Class, code, message) {
  expect(call).to.throw(Class, message).with.property('code', code);
}

export const outOfRange = (call, message) => expectRefusal(call, RangeError, 'ERR_OUT_OF_RANGE', message);
export const wrongType = (call, message) => expectRefusal(call, TypeError, 'ERR_INVALID_ARG_TYPE', message);
export const wrongValue = (call, message) => expectRefusal(call, TypeError, 'ERR_INVALID_ARG_VALUE', message);
export const freed = (call) => expectRefusal(call, Error, 'ERR_MPI_FREED', /has been freed/);

/** Runs `body`, and then frees whatever it passed to its argument, the newest first. */
export function withOwned(body) {
  const owned = [];
  try {
    return body((resource) => (owned.push(resource), resource));
  } finally {
    for (const resource of owned.reverse()) resource?.[Symbol.dispose]();
  }
}
