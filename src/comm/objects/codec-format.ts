// The layout of an object message, which is the same under every Node. A change here needs a new VERSION, and a rank
// refuses one that it does not know.
//
//   3 bytes  MAGIC
//   1        the version
//   6        the offset of the buffer table, little-endian, or 0 if there is none
//   ...      the value: a Tag, then what that kind needs
//   ...      the buffer table, then each buffer's bytes in the sender's byte order

/** The first three bytes, little-endian. 0xC1 starts neither UTF-8 text nor MessagePack. */
export const MAGIC = 0x4f54c1;
/**
 * The fourth byte. Version 2 added `Tag.own` and `ErrorPart.mpiCode`. A message without those says 1, and is what version 1 wrote: a pool's
 * journal knows its inputs by these bytes.
 */
export const FIRST_VERSION = 1;
export const VERSION = 2;
/** Magic, version, and the 48-bit offset of the buffer contents, which follow the value. */
export const HEADER_BYTES = 10;

/** The byte that starts each value. */
export const Tag = {
  undefined: 0,
  null: 1,
  false: 2,
  true: 3,
  int32: 4,
  float64: 5,
  bigint: 6,
  latin1: 7,
  utf16: 8,
  reference: 9,
  object: 10,
  denseArray: 11,
  keyedArray: 12,
  map: 13,
  set: 14,
  date: 15,
  regExp: 16,
  boxed: 17,
  error: 18,
  domException: 19,
  buffer: 20,
  view: 21,
  own: 22,
} as const;

/** Flags of an ArrayBuffer. */
export const BufferFlag = { shared: 1, resizable: 2 } as const;

/** Flags for the parts that an error has. */
export const ErrorPart = { message: 1, cause: 2, mpiCode: 4 } as const;

/** The classes of view, by their number in a message. */
export const VIEW_NAMES: readonly string[] = [
  'DataView',
  'Int8Array',
  'Uint8Array',
  'Uint8ClampedArray',
  'Int16Array',
  'Uint16Array',
  'Int32Array',
  'Uint32Array',
  'BigInt64Array',
  'BigUint64Array',
  'Float32Array',
  'Float64Array',
  'Float16Array',
];

/** The classes of error that structuredClone keeps, by their number in a message. */
export const ERROR_CLASSES: readonly ErrorConstructor[] = [
  Error,
  EvalError,
  RangeError,
  ReferenceError,
  SyntaxError,
  TypeError,
  URIError,
];

/** Thrown by the encoder. `message` says what was found, and `path` where in the value. */
export class Uncloneable extends Error {
  path = '';
}

/** Thrown by the decoder. `message` says what is wrong with the bytes. */
export class Undecodable extends Error {}
