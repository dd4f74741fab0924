// Values cached on a communicator. They are JavaScript values, so they stay on this side of MPI. MPI-3.1 §6.7.
import { checkedOptions, optionFamily } from '../data/options.ts';
import { printAs } from '../data/printing.ts';
import type { CommInfo } from '../native/descriptions.ts';
import { wrongType } from '../native/errors.ts';
import { beforeFinalize } from '../native/gate.ts';
import { SELF_HANDLE } from '../native/layout.ts';

/** What happens to an attribute as its communicator is duplicated and freed. */
export interface AttributeCallbacks<T> {
  /** Gives the value for a duplicate, or undefined for none. Without it, a duplicate does not have the attribute. */
  copy?: (value: T) => T | undefined;
  /** Runs when the value is replaced or deleted, or its communicator is freed. For `self`, that is at finalize. */
  onDelete?: (value: T) => void;
}

const CALLBACKS = optionFamily()<AttributeCallbacks<unknown>>({
  copy: ['copyFn', 'onCopy'],
  onDelete: ['deleteFn', 'delete', 'free'],
});

let callbacksOf: (call: string, key: unknown) => AttributeCallbacks<unknown>;

/** Names a value that a library caches on communicators. Two keys never clash. */
export class AttributeKey<T> {
  readonly #callbacks: AttributeCallbacks<T>;

  /** Makes a new key. */
  constructor(callbacks?: AttributeCallbacks<T>) {
    const { copy, onDelete } = checkedOptions('AttributeKey', callbacks, CALLBACKS);
    this.#callbacks = { copy, onDelete };
    for (const [name, callback] of Object.entries(this.#callbacks)) {
      if (callback !== undefined && typeof callback !== 'function')
        throw wrongType('AttributeKey', name, 'a function', callback);
    }
  }

  static {
    callbacksOf = (call, key) => {
      if (typeof key === 'object' && key !== null && #callbacks in key)
        return key.#callbacks as AttributeCallbacks<unknown>;
      throw wrongType(call, 'key', 'an AttributeKey', key);
    };
    printAs(this.prototype, 'AttributeKey', (key) => key.#callbacks);
  }
}

type Values = Map<object, unknown>;
const cached = new WeakMap<CommInfo, Values>();

/** @internal */
export function getAttribute(comm: CommInfo, key: object): unknown {
  callbacksOf('getAttribute', key);
  return cached.get(comm)?.get(key);
}

/** @internal */
export function deleteAttribute(call: string, comm: CommInfo, key: object): boolean {
  const { onDelete } = callbacksOf(call, key);
  const value = cached.get(comm)?.get(key);
  const present = cached.get(comm)?.delete(key) === true;
  if (present) onDelete?.(value);
  return present;
}

/** @internal */
export function setAttribute(comm: CommInfo, key: object, value: unknown): void {
  deleteAttribute('setAttribute', comm, key);
  // How a library gets a last word, as in C. MPI-3.1 §8.7.1.
  if (comm.handle === SELF_HANDLE && !cached.has(comm)) beforeFinalize(() => deleteAttributes(comm));
  cached.set(comm, (cached.get(comm) ?? new Map()).set(key, value));
}

/** @internal Runs the copy callbacks now. The function that it gives hands their values to the duplicate. */
export function copyAttributes(comm: CommInfo): (duplicate: CommInfo) => void {
  const copies = [...(cached.get(comm) ?? [])].map(
    ([key, value]) => [key, callbacksOf('dup', key).copy?.(value)] as const,
  );
  return (duplicate) => void cached.set(duplicate, new Map(copies.filter(([, value]) => value !== undefined)));
}

/** @internal Deletes them all, the newest first. */
export function deleteAttributes(comm: CommInfo): void {
  for (const key of [...(cached.get(comm)?.keys() ?? [])].reverse()) deleteAttribute('free', comm, key);
}
