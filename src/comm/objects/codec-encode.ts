// The structured clone algorithm, writing bytes. v8.Serializer takes longer to set up than a small message takes to
// arrive, copies every ArrayBuffer twice, and writes a format that older Node versions refuse.
import { types } from 'node:util';
import { MpiError } from '../../native/errors.ts';
import { OutgoingBuffers } from './codec-buffers.ts';
import { ERROR_CLASSES, ErrorPart, FIRST_VERSION, HEADER_BYTES, MAGIC } from './codec-format.ts';
import { Tag, Uncloneable, VERSION } from './codec-format.ts';
import { type Parts, partsOfInstance, partsOfPlain } from './codec-own.ts';
import type { Writer } from './codec-writer.ts';

/** Up to this many objects, searching a list is cheaper than making a Map. */
const FEW_OBJECTS = 16;

/** Appends a message for `value` to `out`. Throws Uncloneable, or whatever a getter throws. */
export function encode(out: Writer, value: unknown, buffers?: OutgoingBuffers): void {
  const start = out.length;
  out.reserve(HEADER_BYTES);
  out.length += HEADER_BYTES;

  const encoder = new Encoder(out, buffers);
  encoder.value(value);
  out.numbers.setInt32(start, MAGIC | (encoder.version << 24), true);
  const tableOffset = encoder.buffers ? out.length - start : 0;
  out.numbers.setUint32(start + 4, tableOffset, true);
  out.numbers.setUint16(start + 8, tableOffset / 2 ** 32, true);
  encoder.buffers?.writeContents(out);
}

class Encoder {
  private readonly out: Writer;
  private first: object | undefined = undefined;
  private few: object[] | undefined = undefined;
  private many: Map<object, number>[] | undefined = undefined;
  private count = 0;
  buffers: OutgoingBuffers | undefined;
  version = FIRST_VERSION;

  constructor(out: Writer, buffers: OutgoingBuffers | undefined) {
    this.out = out;
    this.buffers = buffers;
  }

  value(value: unknown): void {
    const { out } = this;
    if (typeof value === 'number') out.number(value);
    else if (typeof value === 'string') out.string(value);
    else if (typeof value === 'boolean') out.byte(value ? Tag.true : Tag.false);
    else if (value === undefined) out.byte(Tag.undefined);
    else if (value === null) out.byte(Tag.null);
    else if (typeof value === 'object') this.object(value);
    else if (typeof value === 'bigint') {
      out.byte(Tag.bigint);
      out.string(value.toString(16));
    } else throw new Uncloneable(`a ${typeof value}`);
  }

  /** Returns the number of an object met before. A new one gets the next number, and -1 is returned. */
  private recall(value: object): number {
    if (this.count === 0) this.first = value;
    else if (this.count < FEW_OBJECTS) {
      const index = (this.few ??= [this.first!]).indexOf(value);
      if (index >= 0) return index;
      this.few.push(value);
    } else {
      const maps = (this.many ??= [new Map(this.few!.map((object, index) => [object, index]))]);
      for (const map of maps) {
        const index = map.get(value);
        if (index !== undefined) return index;
      }
      // One Map holds at most 2²⁴ entries.
      if (this.count % 2 ** 23 === 0) maps.push(new Map());
      maps[maps.length - 1].set(value, this.count);
    }
    this.count++;
    return -1;
  }

  private object(value: object): void {
    const index = this.recall(value);
    if (index >= 0) {
      this.out.byte(Tag.reference);
      this.out.size(index);
    } else if (types.isProxy(value)) throw new Uncloneable('a Proxy');
    else if (Array.isArray(value)) this.array(value);
    else if (Object.getPrototypeOf(value) === Object.prototype) this.plain(value, Object.keys(value));
    else this.instance(value);
  }

  private plain(value: object, keys: string[]): void {
    // Of tsmpi's values, a partition alone looks like this. Asking every object would slow them all.
    const parts = keys[0] === 'data' ? partsOfPlain(value) : undefined;
    if (parts === undefined) this.properties(value, keys);
    else this.own(parts);
  }

  private own([kind, ...parts]: Parts): void {
    this.version = VERSION;
    this.out.byte(Tag.own);
    this.out.byte(kind);
    this.out.size(parts.length);
    for (const part of parts) this.value(part);
  }

  private properties(value: object, keys: string[]): void {
    const { out } = this;
    out.byte(Tag.object);
    out.size(keys.length);
    let i = 0;
    try {
      for (; i < keys.length; i++) {
        out.string(keys[i]);
        this.value((value as Record<string, unknown>)[keys[i]]);
      }
    } catch (error) {
      throw within(error, keys[i]);
    }
  }

  private array(array: unknown[]): void {
    const { out } = this;
    const { length } = array;
    let present = 0;
    while (present < length && present in array) present++;
    // The count of values shows whether there are named properties, without making a string of every index.
    const values = Object.values(array);
    const keys = present === length && values.length === length ? undefined : Object.keys(array);
    out.byte(keys ? Tag.keyedArray : Tag.denseArray);
    out.size(length);
    if (keys) out.size(keys.length);
    let i = 0;
    try {
      for (const count = keys ? keys.length : length; i < count; i++) {
        if (keys) out.string(keys[i]);
        this.value(values[i]);
      }
    } catch (error) {
      throw within(error, keys ? keys[i] : String(i));
    }
  }

  private instance(value: object): void {
    const { out } = this;
    if (ArrayBuffer.isView(value)) (this.buffers ??= new OutgoingBuffers()).writeView(out, value);
    else if (types.isMap(value)) this.members(Tag.map, [...Map.prototype.entries.call(value)].flat());
    else if (types.isSet(value)) this.members(Tag.set, [...Set.prototype.values.call(value)]);
    else if (types.isDate(value)) {
      out.byte(Tag.date);
      out.number(Date.prototype.getTime.call(value));
    } else if (types.isAnyArrayBuffer(value)) (this.buffers ??= new OutgoingBuffers()).writeBuffer(out, value);
    else if (types.isRegExp(value)) {
      const { source, flags } = new RegExp(value);
      out.byte(Tag.regExp);
      out.string(source);
      out.string(flags);
    } else if (types.isBoxedPrimitive(value)) {
      out.byte(Tag.boxed);
      this.value(value.valueOf());
    } else if (value instanceof Error && value instanceof DOMException) {
      out.byte(Tag.domException);
      for (const text of [value.message, value.name, value.stack]) out.string(String(text));
    } else if (types.isNativeError(value)) this.error(value);
    else {
      const parts = partsOfInstance(value);
      if (parts !== undefined) return this.own(parts);
      const keys = Object.keys(value);
      if (hasHiddenState(value, keys)) throw new Uncloneable(`a ${className(value)}`);
      this.properties(value, keys);
    }
  }

  /** The members of a Set, or the keys and values of a Map in turn. */
  private members(tag: number, members: unknown[]): void {
    this.out.byte(tag);
    this.out.size(members.length);
    let i = 0;
    try {
      for (; i < members.length; i++) this.value(members[i]);
    } catch (error) {
      if (error instanceof Uncloneable) {
        error.path = (tag === Tag.set ? `<member ${i}>` : `<${i % 2 ? 'value' : 'key'} ${i >> 1}>`) + error.path;
      }
      throw error;
    }
  }

  private error(error: Error): void {
    const { out } = this;
    const { name, stack } = error;
    const [message, cause] = ['message', 'cause'].map((key) => {
      const property = Object.getOwnPropertyDescriptor(error, key);
      return property && 'value' in property ? property : undefined;
    });
    const kind = ERROR_CLASSES.findIndex((type) => type.name === name);
    const fromMpi = error instanceof MpiError;
    out.byte(Tag.error);
    out.byte(Math.max(kind, 0));
    out.byte((message ? ErrorPart.message : 0) | (cause ? ErrorPart.cause : 0) | (fromMpi ? ErrorPart.mpiCode : 0));
    if (fromMpi) this.version = VERSION;
    if (fromMpi) out.string(String(error.code));
    if (message) out.string(String(message.value));
    this.value(typeof stack === 'string' ? stack : undefined);
    try {
      if (cause) this.value(cause.value);
    } catch (failure) {
      throw within(failure, 'cause');
    }
  }
}

/** Whether an object is more than its properties: a Promise, a WeakRef, an iterator, a Blob and the like. */
function hasHiddenState(value: object, keys: string[]): boolean {
  if (keys.length > 0) {
    if (!(Symbol.toStringTag in value)) return false;
    const checks = [types.isPromise, types.isWeakMap, types.isWeakSet, types.isModuleNamespaceObject];
    return checks.some((check) => check(value));
  }
  // Without properties there is no getter to run twice, so the engine itself can be asked.
  try {
    return Object.getPrototypeOf(structuredClone(value)) !== Object.prototype;
  } catch {
    return true;
  }
}

function className(value: object): string {
  const tag = Object.prototype.toString.call(value).slice('[object '.length, -1);
  return tag === 'Object' ? (value.constructor?.name ?? tag) : tag;
}

/** Adds a step to the path of an Uncloneable on its way out. */
function within(error: unknown, key: string): unknown {
  if (error instanceof Uncloneable) {
    const step = /^[a-z_$][\w$]*$/i.test(key) ? `.${key}` : `[${/^\d+$/.test(key) ? key : JSON.stringify(key)}]`;
    error.path = step + error.path;
  }
  return error;
}
