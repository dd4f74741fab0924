// ArrayBuffers and their views. The contents follow the value, since only then is it known which views share a buffer.
import { isSharedArrayBuffer } from 'node:util/types';
import { aboutToFill } from '../../native/pages.ts';
import { BufferFlag, Tag, Uncloneable, Undecodable, VIEW_NAMES } from './codec-format.ts';
import type { Reader } from './codec-reader.ts';
import type { Writer } from './codec-writer.ts';

interface Span {
  readonly index: number;
  start: number;
  length: number;
}

/** The ArrayBuffers met in one value, and how much of each must travel. */
export class OutgoingBuffers {
  private readonly spans = new Map<ArrayBufferLike, Span>();

  writeBuffer(out: Writer, buffer: ArrayBufferLike): void {
    out.byte(Tag.buffer);
    out.size(this.include(buffer, 0, buffer.byteLength));
  }

  writeView(out: Writer, view: ArrayBufferView): void {
    const name = (view as Uint8Array)[Symbol.toStringTag];
    const kind = VIEW_NAMES.indexOf(name);
    if (kind < 0) throw new Uncloneable(`a ${name}`);
    const { buffer } = view;
    if (buffer.byteLength === 0) refuseDetached(buffer);
    const { byteOffset, byteLength } = view;
    out.byte(Tag.view);
    out.byte(kind);
    out.size(this.include(buffer, byteOffset, byteLength));
    out.size(byteOffset);
    out.size(byteLength);
  }

  /** A lone view takes only its own bytes along: it may be one row of a huge matrix, or a slice of Buffer's pool. */
  private include(buffer: ArrayBufferLike, start: number, length: number): number {
    if (buffer.byteLength === 0) refuseDetached(buffer);
    let span = this.spans.get(buffer);
    const whole = span !== undefined || canResize(buffer);
    if (!span) this.spans.set(buffer, (span = { index: this.spans.size, start, length }));
    if (whole) {
      span.start = 0;
      span.length = buffer.byteLength;
    }
    return span.index;
  }

  /** Writes the table of buffers, then their bytes. */
  writeContents(out: Writer): void {
    const contents = [];
    out.size(this.spans.size);
    for (const [buffer, { start, length }] of this.spans) {
      const resizable = canResize(buffer);
      out.byte((isSharedArrayBuffer(buffer) ? BufferFlag.shared : 0) | (resizable ? BufferFlag.resizable : 0));
      out.size(start);
      out.size(length);
      if (resizable) out.size(buffer.maxByteLength);
      contents.push(new Uint8Array(buffer, start, length));
    }
    out.raw(contents);
  }
}

function canResize(buffer: ArrayBufferLike): boolean {
  return (buffer as ArrayBuffer).resizable || (buffer as SharedArrayBuffer).growable === true;
}

function refuseDetached(buffer: ArrayBufferLike): void {
  try {
    // Node 20 has no `detached` property.
    new Uint8Array(buffer);
  } catch {
    throw new Uncloneable('a detached ArrayBuffer');
  }
}

type ViewClass = {
  new (buffer: ArrayBufferLike, byteOffset: number, length?: number): ArrayBufferView;
  readonly BYTES_PER_ELEMENT?: number;
};

/** The ArrayBuffers of one message, each copied out of it. */
export class IncomingBuffers {
  private readonly entries: { buffer: ArrayBufferLike; start: number }[] = [];

  constructor(input: Reader) {
    const table = [];
    for (let count = input.size(); count > 0; count--) {
      const flags = input.byte();
      const [start, length] = [input.size(), input.size()];
      table.push({ flags, start, length, maxByteLength: flags & BufferFlag.resizable ? input.size() : undefined });
    }
    for (const { flags, start, length, maxByteLength } of table) {
      const at = input.take(length);
      const buffer = new (flags & BufferFlag.shared ? SharedArrayBuffer : ArrayBuffer)(length, { maxByteLength });
      aboutToFill(new Uint8Array(buffer)).set(input.bytes.subarray(at, at + length));
      this.entries.push({ buffer, start });
    }
  }

  readBuffer(input: Reader): ArrayBufferLike {
    return this.entries[input.size()].buffer;
  }

  readView(input: Reader): ArrayBufferView {
    const name = VIEW_NAMES[input.byte()];
    const type = (globalThis as unknown as Record<string, ViewClass | undefined>)[name];
    if (!type) throw new Undecodable(`it holds a ${name ?? 'kind of view'} that Node ${process.version} lacks`);
    const { buffer, start } = this.entries[input.size()];
    const byteOffset = input.size() - start;
    const byteLength = input.size();
    // Nothing tells whether a view tracks its buffer's length; one that reaches the end most likely does.
    if (canResize(buffer) && byteOffset + byteLength === buffer.byteLength) return new type(buffer, byteOffset);
    return new type(buffer, byteOffset, byteLength / (type.BYTES_PER_ELEMENT ?? 1));
  }
}
