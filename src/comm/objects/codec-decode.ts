import { MpiError } from '../../native/errors.ts';
import { IncomingBuffers } from './codec-buffers.ts';
import { ERROR_CLASSES, ErrorPart, FIRST_VERSION, HEADER_BYTES, MAGIC } from './codec-format.ts';
import { Tag, Undecodable, VERSION } from './codec-format.ts';
import { rebuild } from './codec-own.ts';
import type { Reader } from './codec-reader.ts';

/** Reads the message in `input` from `start` up to `end`. The value shares no memory with it. Throws Undecodable. */
export function decode(input: Reader, start: number, end: number): unknown {
  const { numbers } = input;
  const signature = end - start < HEADER_BYTES ? 0 : numbers.getUint32(start, true);
  if ((signature & 0xffffff) !== MAGIC) throw new Undecodable('it does not start like one');
  const version = signature >>> 24;
  if (version < FIRST_VERSION || version > VERSION) {
    throw new Undecodable(`it has format version ${version}, and this tsmpi reads up to version ${VERSION}`);
  }
  const tableOffset = numbers.getUint32(start + 4, true) + numbers.getUint16(start + 8, true) * 2 ** 32;
  try {
    let buffers;
    input.end = end;
    if (tableOffset > 0) {
      input.at = start + tableOffset;
      buffers = new IncomingBuffers(input);
      expectEnd(input);
      input.end = start + tableOffset;
    }
    input.at = start + HEADER_BYTES;
    const value = new Decoder(input, buffers).value();
    expectEnd(input);
    return value;
  } catch (cause) {
    // Damaged bytes can upset any constructor: an invalid RegExp, a view beyond its buffer.
    throw cause instanceof Undecodable ? cause : new Undecodable(`reading it failed with ${cause}`, { cause });
  }
}

function expectEnd(input: Reader): void {
  if (input.at !== input.end) throw new Undecodable(`${input.end - input.at} bytes are left over`);
}

const REMEMBERED_KEYS = 32;

class Decoder {
  private readonly input: Reader;
  private readonly buffers: IncomingBuffers | undefined;
  private objects: object[] | undefined = undefined;
  private keys: { key: string; start: number; length: number }[] | undefined = undefined;

  constructor(input: Reader, buffers: IncomingBuffers | undefined) {
    this.input = input;
    this.buffers = buffers;
  }

  value(): unknown {
    const { input } = this;
    const tag = input.byte();
    // Comparisons in order of frequency: `case Tag.x` would be tried one by one as well.
    if (tag === Tag.int32) return input.int32();
    if (tag === Tag.latin1) return input.latin1();
    if (tag === Tag.float64) return input.float64();
    if (tag === Tag.object) return this.properties(this.remember({}));
    if (tag === Tag.true) return true;
    if (tag === Tag.false) return false;
    if (tag === Tag.denseArray) return this.denseArray();
    if (tag === Tag.null) return null;
    if (tag === Tag.undefined) return undefined;
    return this.rarer(tag);
  }

  private rarer(tag: number): unknown {
    const { input } = this;
    switch (tag) {
      case Tag.utf16:
        return input.utf16();
      case Tag.bigint: {
        const digits = this.string();
        return digits.startsWith('-') ? -BigInt(`0x${digits.slice(1)}`) : BigInt(`0x${digits}`);
      }
      case Tag.reference: {
        const object = this.objects?.[input.size()];
        if (!object) throw new Undecodable('it refers to an object that it does not hold');
        return object;
      }
      case Tag.keyedArray:
        return this.properties(this.remember(new Array(input.size())));
      case Tag.map: {
        const map = this.remember(new Map());
        for (let left = input.size(); left > 0; left -= 2) map.set(this.value(), this.value());
        return map;
      }
      case Tag.set: {
        const set = this.remember(new Set());
        for (let left = input.size(); left > 0; left--) set.add(this.value());
        return set;
      }
      case Tag.date:
        return this.remember(new Date(this.value() as number));
      case Tag.regExp:
        return this.remember(new RegExp(this.string(), this.string()));
      case Tag.boxed:
        return this.remember(Object(this.value()));
      case Tag.error:
        return this.error();
      case Tag.domException:
        return this.remember(defineHidden(new DOMException(this.string(), this.string()), 'stack', this.string()));
      case Tag.buffer:
      case Tag.view:
        if (!this.buffers) throw new Undecodable('it refers to a buffer that it does not hold');
        return this.remember(tag === Tag.view ? this.buffers.readView(input) : this.buffers.readBuffer(input));
      case Tag.own:
        return this.own();
      default:
        throw new Undecodable(`it holds the unknown tag ${tag}`);
    }
  }

  /** Numbers the objects in the order in which the encoder met them. */
  private remember<T extends object>(object: T): T {
    if (this.objects) this.objects.push(object);
    else this.objects = [object];
    return object;
  }

  private own(): object {
    // It has its number before its parts have theirs, but can be made only after them.
    this.remember({});
    const index = this.objects!.length - 1;
    const kind = this.input.byte();
    const parts = [];
    for (let left = this.input.size(); left > 0; left--) parts.push(this.value());
    return (this.objects![index] = rebuild(kind, parts));
  }

  private string(): string {
    const tag = this.input.byte();
    if (tag === Tag.latin1) return this.input.latin1();
    if (tag === Tag.utf16) return this.input.utf16();
    throw new Undecodable(`it holds tag ${tag} where a string belongs`);
  }

  /** The objects of a message mostly have one shape, so this first tries the key that was last in the same place. */
  private key(place: number): string {
    const { input } = this;
    const last = this.keys?.[place];
    if (last !== undefined && input.repeats(last.start, last.length)) return last.key;
    const start = input.at;
    const key = input.bytes[start] === Tag.latin1 ? (input.byte(), input.name()) : this.string();
    if (this.objects!.length > 2 && place < REMEMBERED_KEYS)
      (this.keys ??= [])[place] = { key, start, length: input.at - start };
    return key;
  }

  private properties(object: object): object {
    for (let i = 0, count = this.input.size(); i < count; i++) {
      const key = this.key(i);
      const value = this.value();
      if (key !== '__proto__') (object as Record<string, unknown>)[key] = value;
      else Object.defineProperty(object, key, { value, writable: true, enumerable: true, configurable: true });
    }
    return object;
  }

  private denseArray(): unknown[] {
    const array = this.remember<unknown[]>([]);
    for (let left = this.input.size(); left > 0; left--) array.push(this.value());
    return array;
  }

  private error(): Error {
    const type = ERROR_CLASSES[this.input.byte()];
    const parts = this.input.byte();
    const code = parts & ErrorPart.mpiCode ? this.string() : undefined;
    const message = parts & ErrorPart.message ? this.string() : undefined;
    const error = this.remember(code === undefined ? new type(message) : new MpiError(code, message!));
    defineHidden(error, 'stack', this.value());
    return parts & ErrorPart.cause ? defineHidden(error, 'cause', this.value()) : error;
  }
}

function defineHidden<T extends Error>(error: T, key: string, value: unknown): T {
  return Object.defineProperty(error, key, { value, writable: true, enumerable: false, configurable: true });
}
