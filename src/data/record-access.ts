// Reads and writes whole records: as copies, or through objects that stand for a record in place.
import { show, typeError, wrongType } from '../native/errors.ts';
import type { RecordLayout } from './record-layout.ts';
import { type Access, accessTo, listOf, type Memory } from './record-values.ts';

interface Member extends Access {
  readonly name: string;
  readonly offset: number;
}

/** A copy of the record that `value` stands for, if it came from `at()`. */
export let copyOfReference: (value: object) => object | undefined;

class Reference {
  readonly #access: Access;
  readonly #memory: Memory;
  readonly #start: number;

  constructor(access: Access, memory: Memory, start: number) {
    this.#access = access;
    this.#memory = memory;
    this.#start = start;
  }

  static {
    copyOfReference = (value) =>
      #access in value ? (value.#access.read(value.#memory, value.#start, false) as object) : undefined;
    // The fields are accessors of the class, which neither of these would list.
    for (const key of [Symbol.for('nodejs.util.inspect.custom'), 'toJSON']) {
      Object.defineProperty(this.prototype, key, {
        value(this: Reference) {
          return copyOfReference(this);
        },
      });
    }
  }

  static classFor(members: readonly Member[]): typeof Reference {
    const Bound = class Record extends Reference {};
    for (const { name, offset, read, write } of members) {
      Object.defineProperty(Bound.prototype, name, {
        enumerable: true,
        get(this: Reference) {
          return read(this.#memory, this.#start + offset, true);
        },
        set(this: Reference, value: unknown) {
          write(this.#memory, this.#start + offset, value);
        },
      });
    }
    return Bound;
  }
}

/** Its `write` sets the fields that the value has, and leaves the others. */
export function accessToRecords({ fields }: RecordLayout): Access {
  const members = fields.map((field): Member => {
    const { name, offset, element, shape } = field;
    const access =
      typeof element === 'string'
        ? accessTo(field, element)
        : listOf(name, accessToRecords(element), shape, element.size);
    return { name, offset, ...access };
  });
  const names = new Set(members.map(({ name }) => name));
  const Bound = Reference.classFor(members);
  const access: Access = {
    read(memory, at, live) {
      if (live) return new Bound(access, memory, at);
      const copy: Record<string, unknown> = {};
      for (const { name, offset, read } of members) copy[name] = read(memory, at + offset, false);
      return copy;
    },
    write(memory, at, given) {
      if (typeof given !== 'object' || given === null || given instanceof Map) {
        throw wrongType('set', 'values', 'an object with a value for each field to set', given);
      }
      const values = given as Record<string, unknown>;
      const unknown = Object.keys(values).find((key) => !names.has(key));
      if (unknown !== undefined) {
        throw typeError('set', `the record has no field ${show(unknown)}`, 'ERR_INVALID_ARG_VALUE');
      }
      for (const { name, offset, write } of members) {
        const value = values[name];
        // A field may be called "constructor", which every object inherits.
        const inherited = typeof value === 'function' && !Object.hasOwn(values, name);
        if (value !== undefined && !inherited) write(memory, at + offset, value);
      }
    },
  };
  return access;
}
