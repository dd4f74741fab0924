// Buffers to give to calls, honest and not. Most lie between guard bytes, which show a write out of bounds.
import { runInNewContext } from 'node:vm';

export const ARRAY_TYPES = [
  ...[Int32Array, Float64Array, Int32Array, Float64Array, Uint8Array, Int8Array, Uint8ClampedArray, Int16Array],
  ...[Uint16Array, Uint32Array, Float32Array, BigInt64Array, BigUint64Array],
];
const ForeignArray = runInNewContext('Int32Array');
const GUARD_BYTES = 64;
const GUARD = 0xa5;
const WATCHED = 256;

/** Tries to take a buffer's memory away, in each way that this Node has. */
export function detach(buffer) {
  for (const route of [() => structuredClone(buffer, { transfer: [buffer] }), () => buffer.transfer(0)]) {
    try {
      route();
    } catch {
      // A refusal is as good as harmlessness.
    }
  }
}

class Shrinking extends Int32Array {
  static get [Symbol.species]() {
    return function () {
      return new Int32Array(1);
    };
  }

  get length() {
    return 2 ** 20;
  }
}

export class Buffers {
  #random;
  #guarded = [];
  #recent = [];
  #memory = new WebAssembly.Memory({ initial: 1, maximum: 64 });
  /** The arrays of one call mostly agree, or few calls would get past the checks. */
  #usual = { Type: Int32Array, length: 4 };

  constructor(random) {
    this.#random = random;
  }

  #length() {
    return this.#random.pick(this.#random.chance(0.03) ? [3000, 40_000] : [0, 1, 1, 2, 3, 4, 4, 8, 12, 16, 64]);
  }

  /** Call before each call's arguments are made, with the type of array that it is likely to need. */
  vary(Type = this.#random.pick(ARRAY_TYPES)) {
    this.#usual = { Type, length: this.#length() };
  }

  honest() {
    const { chance, pick } = this.#random;
    const Type = chance(0.85) ? this.#usual.Type : pick(ARRAY_TYPES);
    const length = chance(0.8) ? this.#usual.length : this.#length();
    // An array that fills its allocation is the one whose overrun AddressSanitizer sees.
    if (chance(0.25)) return this.#remember(new Type(length));
    const bytes = new Uint8Array(length * Type.BYTES_PER_ELEMENT + 2 * GUARD_BYTES).fill(GUARD);
    bytes.fill(this.#random.below(3), GUARD_BYTES, -GUARD_BYTES);
    if (this.#guarded.push(bytes) > WATCHED) checkGuards(this.#guarded.shift());
    return this.#remember(new Type(bytes.buffer, GUARD_BYTES, length));
  }

  #remember(array) {
    if (this.#recent.push({ array, buffer: array.buffer }) > 8) this.#recent.shift();
    return array;
  }

  /** An array that a call has already been given, and may still hold. */
  reused() {
    return this.#random.pick(this.#recent)?.array;
  }

  hostile() {
    const { pick } = this.#random;
    const lie = (name) => Object.defineProperty(this.honest(), name, { value: pick([2 ** 20, 2 ** 40, -1, NaN, 0]) });
    const gone = (wrap) => {
      const buffer = new ArrayBuffer(32);
      const value = wrap(buffer);
      detach(buffer);
      return value;
    };
    return pick([
      () => lie(pick(['length', 'byteLength', 'byteOffset', 'BYTES_PER_ELEMENT', 'buffer', 'constructor'])),
      () => gone(pick([(buffer) => buffer, (buffer) => new DataView(buffer), (buffer) => new Int32Array(buffer)])),
      () => this.#remember(new Int32Array(new ArrayBuffer(32, { maxByteLength: 4096 }))),
      () => new Float64Array(new SharedArrayBuffer(32, { maxByteLength: 4096 })),
      () => this.#remember(new Int32Array(this.#memory.buffer, 64, 4)),
      () => pick([new ArrayBuffer(16), new SharedArrayBuffer(16), new DataView(new ArrayBuffer(24), 3, 16)]),
      () => pick([Buffer.alloc(16), new Shrinking(4), new ForeignArray(4)]),
      () => Object.setPrototypeOf(new Uint8Array(4), pick([Float64Array.prototype, DataView.prototype, null])),
      () => pick([Object.create(Int32Array.prototype), new Proxy(new Int32Array(4), {})]),
    ])();
  }

  /** Detaches, shrinks or grows memory that calls have been given. */
  disturb() {
    const buffer = this.#random.pick(this.#recent)?.buffer;
    if (buffer === undefined) return;
    if (buffer === this.#memory.buffer) this.#memory.grow(buffer.byteLength < 2 ** 21 ? 1 : 0);
    else if (buffer.resizable && buffer.byteLength > 0) buffer.resize(0);
    else detach(buffer);
  }

  /** Throws if a guard of the newest `count` buffers has been written to. */
  check(count = WATCHED) {
    this.#guarded.slice(-count).forEach(checkGuards);
  }
}

function checkGuards(bytes) {
  for (let i = 0; i < GUARD_BYTES && bytes.length > 0; i++) {
    if (bytes[i] === GUARD && bytes[bytes.length - 1 - i] === GUARD) continue;
    console.error(`fuzz: memory outside a buffer of ${bytes.length - 2 * GUARD_BYTES} bytes was written to`);
    process.exit(1);
  }
}
