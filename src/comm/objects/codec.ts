// Values to bytes and back, with errors fit for users.
import { kindOf } from '../../native/arrays.ts';
import { rangeError, show, stateError, typeError, wrongType } from '../../native/errors.ts';
import { aboutToFill } from '../../native/pages.ts';
import type { OutgoingBuffers } from './codec-buffers.ts';
import { decode } from './codec-decode.ts';
import { encode } from './codec-encode.ts';
import { Uncloneable, Undecodable } from './codec-format.ts';
import { Reader } from './codec-reader.ts';
import type { Writer } from './codec-writer.ts';
import { Scratch } from './scratch.ts';

/** Turns values into bytes and back, for `comm.objects.withCodec`. */
export interface Codec {
  /** A string is sent as UTF-8. The bytes are copied, so the codec may reuse them. */
  encode(value: unknown): Uint8Array | string;
  /** The bytes are the codec's to keep. */
  decode(bytes: Uint8Array): unknown;
}

/** @internal Appends `value`, which is the argument `name` of `call`. Without a codec, as a structured clone. */
export function write(call: string, name: string, codec: Codec | undefined, out: Writer, value: unknown): void {
  if (codec === undefined) return writeClone(call, name, out, value);
  const encoded = codec.encode(value);
  if (typeof encoded === 'string') out.raw([Buffer.from(encoded)]);
  else if (kindOf(encoded) === 'Uint8Array') out.raw([encoded]);
  else {
    const problem = `codec.encode() must give a Uint8Array or a string, but gave ${show(encoded)} for "${name}"`;
    throw typeError(call, problem, 'ERR_INVALID_RETURN_VALUE');
  }
}

function writeClone(call: string, name: string, out: Writer, value: unknown, buffers?: OutgoingBuffers): void {
  try {
    encode(out, value, buffers);
  } catch (error) {
    if (error instanceof RangeError && error.message.includes('call stack')) {
      throw rangeError(call, `"${name}" is nested too deeply to be cloned`, 'ERR_NOT_CLONEABLE');
    }
    if (!(error instanceof Uncloneable)) throw error;
    throw typeError(call, `"${name}${error.path}" is ${error.message}, which cannot be cloned`, 'ERR_NOT_CLONEABLE');
  }
}

/** @internal Reads the value that `source` sent. Collectives have no `tag`. */
export function read(
  call: string,
  codec: Codec | undefined,
  input: Reader,
  start: number,
  end: number,
  { source, tag }: { source: number; tag?: number },
): unknown {
  try {
    return codec === undefined ? decode(input, start, end) : codec.decode(copyOf(input.bytes, start, end));
  } catch (cause) {
    const origin = `the ${end - start} bytes from rank ${source}${tag === undefined ? '' : ` with tag ${tag}`}`;
    const problem =
      cause instanceof Undecodable
        ? `${origin} are not an object message that can be read: ${cause.message}`
        : `${origin} are not an object message of this codec: ${cause instanceof Error ? cause.message : show(cause)}`;
    // MPI has given up the message, so it goes with the error.
    const data = new Uint8Array(input.bytes.subarray(start, end));
    throw Object.assign(stateError(call, problem, 'ERR_NOT_AN_OBJECT_MESSAGE'), { cause, data });
  }
}

/** @internal A checked codec that later changes to the given one do not affect. */
export function codecOf(call: string, codec: Codec): Codec {
  if (Object(codec) !== codec) throw wrongType(call, 'codec', 'an object with encode and decode', codec);
  const { encode, decode } = codec;
  if (typeof encode !== 'function') throw wrongType(call, 'codec.encode', 'a function', encode);
  if (typeof decode !== 'function') throw wrongType(call, 'codec.decode', 'a function', decode);
  return { encode: encode.bind(codec), decode: decode.bind(codec) };
}

/** @internal A structured clone of `value`, as bytes that the caller may keep. */
export function serialize(call: string, name: string, value: unknown, buffers?: OutgoingBuffers): Uint8Array {
  const out = Scratch.borrow();
  writeClone(call, name, out, value, buffers);
  const bytes = copyOf(out.bytes, 0, out.length);
  out.release();
  return bytes;
}

/** @internal The value in bytes from `serialize`. */
export function deserialize(bytes: Uint8Array): unknown {
  const buffer = Buffer.isBuffer(bytes) ? bytes : Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  return decode(new Reader(buffer), 0, bytes.length);
}

function copyOf(bytes: Buffer, start: number, end: number): Buffer {
  const copy = aboutToFill(Buffer.allocUnsafe(end - start));
  copy.set(new Uint8Array(bytes.buffer, bytes.byteOffset + start, end - start));
  return copy;
}
