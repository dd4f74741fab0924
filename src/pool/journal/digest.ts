// Identifies inputs across runs. Journals hold these digests, so what they give for an input must never change.
import { createHash, hash } from 'node:crypto';
import { OutgoingBuffers } from '../../comm/objects/codec-buffers.ts';
import type { Writer } from '../../comm/objects/codec-writer.ts';
import { serialize } from '../../comm/objects/codec.ts';

/** The first 8 bytes of a SHA-256, as two little-endian integers. */
export interface Digest {
  readonly low: number;
  readonly high: number;
}

/** Which Buffers share a slab of Node's pool, and what else is in it, differs from run to run. Only contents count. */
class ViewContents extends OutgoingBuffers {
  override writeView(out: Writer, view: ArrayBufferView): void {
    out.string((view as Uint8Array)[Symbol.toStringTag] ?? '');
    out.size(view.byteLength);
    out.raw([new Uint8Array(view.buffer, view.byteOffset, view.byteLength)]);
  }
}

/** The digest of a value as it stands, by which format 1 knows an input. */
export function digestOf(value: unknown): Digest {
  const sum = Buffer.from(sha256(serialize('pool.map', 'inputs', value, new ViewContents())), 'binary');
  return { low: sum.readInt32LE(0), high: sum.readInt32LE(4) };
}

// A Hash object and a Buffer of its own would cost more than all the rest of finding a small input's result.
function sha256(bytes: Uint8Array): string {
  if (bytes.length <= 2 ** 30) return hash('sha256', bytes, 'binary');
  const pieces = createHash('sha256');
  for (let at = 0; at < bytes.length; at += 2 ** 30) pieces.update(bytes.subarray(at, at + 2 ** 30));
  return pieces.digest('binary');
}

/** The digest of a call, for an input that has been decoded. The order of its properties makes no difference. */
export function callDigest(task: string, version: string | undefined, input: unknown): Digest {
  return digestOf([task, version, isObject(input) ? sorted(input, new Map()) : input]);
}

const isObject = (value: unknown): value is object => typeof value === 'object' && value !== null;

/** A copy in which each plain object has its properties by name. */
function sorted(value: unknown, copies: Map<object, object>): unknown {
  if (!isObject(value)) return value;
  if (copies.has(value)) return copies.get(value);
  if (value instanceof Map || value instanceof Set) {
    const copy = value instanceof Map ? new Map() : new Set();
    copies.set(value, copy);
    for (const [key, member] of value.entries()) {
      if (copy instanceof Map) copy.set(sorted(key, copies), sorted(member, copies));
      else copy.add(sorted(member, copies));
    }
    return copy;
  }
  const isArray = Array.isArray(value);
  if (isArray ? !value.some(isObject) : Object.getPrototypeOf(value) !== Object.prototype) return value;
  const copy = (isArray ? new Array(value.length) : {}) as Record<string, unknown>;
  copies.set(value, copy);
  for (const key of Object.keys(value).sort()) {
    const member = sorted((value as Record<string, unknown>)[key], copies);
    if (key !== '__proto__') copy[key] = member;
    else Object.defineProperty(copy, key, { value: member, enumerable: true });
  }
  return copy;
}
