// Stands for a typed array where there can be none: in a packed record, or of float16 under an older Node.
import type { ArrayConstructor, TypedArray } from '../native/arrays.ts';
import { typeError } from '../native/errors.ts';

type Method = (...args: unknown[]) => unknown;

/** Looks like an array of the class `Kind`, but each element is read by `get` and written by `set`. */
export function mirror(
  Kind: ArrayConstructor,
  length: number,
  get: (index: number) => unknown,
  set: (index: number, value: unknown) => void,
): TypedArray {
  const copy = new Kind(length);
  const elements: { [index: number]: unknown } = copy;
  const isIndex = (key: string | symbol): boolean => typeof key === 'string' && /^\d/.test(key) && key in copy;

  function load(): TypedArray {
    for (let i = 0; i < length; i++) elements[i] = get(i);
    return copy;
  }

  function apply(method: Method, args: unknown[]): unknown {
    const before = load().slice();
    try {
      const result = method.apply(copy, args);
      return result === copy ? proxy : result;
    } finally {
      for (let i = 0; i < length; i++) if (!Object.is(copy[i], before[i])) set(i, copy[i]);
    }
  }

  function subarray(start?: number, end?: number): TypedArray {
    const part = copy.subarray(start, end);
    const first = part.byteOffset / Kind.BYTES_PER_ELEMENT;
    return mirror(
      Kind,
      part.length,
      (i) => get(first + i),
      (i, value) => set(first + i, value),
    );
  }

  const proxy: TypedArray = new Proxy(load(), {
    get(_, key) {
      if (isIndex(key)) return get(Number(key));
      if (key === 'subarray') return subarray;
      if (key === 'buffer') throw typeError('at', 'no typed array can lie over this field; copy it with slice()');
      const member: unknown = Reflect.get(copy, key);
      if (typeof member !== 'function' || key === 'constructor') return member;
      return (...args: unknown[]) => apply(member as Method, args);
    },
    set(_, key, value) {
      const done = Reflect.set(copy, key, value);
      if (isIndex(key)) set(Number(key), elements[Number(key)]);
      return done;
    },
  });
  return proxy;
}
