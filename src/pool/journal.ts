// Resuming a map from its journal. Loaded only when a map has one, since it needs node:crypto and node:zlib.
import { createHash } from 'node:crypto';
import { resolve } from 'node:path';
import { OutgoingBuffers } from '../comm/objects/codec-buffers.ts';
import type { Writer } from '../comm/objects/codec-writer.ts';
import { serialize } from '../comm/objects/codec.ts';
import { stateError } from '../native/errors.ts';
import type { Input, Inputs } from './inputs.ts';
import { JournalFile, type JournalRecord } from './journal-file.ts';

/** Which Buffers share a slab of Node's pool, and what else is in it, differs from run to run. Only contents count. */
class ViewContents extends OutgoingBuffers {
  override writeView(out: Writer, view: ArrayBufferView): void {
    out.string((view as Uint8Array)[Symbol.toStringTag] ?? '');
    out.size(view.byteLength);
    out.raw([new Uint8Array(view.buffer, view.byteOffset, view.byteLength)]);
  }
}

/** Identifies an input across runs. */
export function digestOf(input: unknown): bigint {
  const bytes = serialize('pool.map', 'inputs', input, new ViewContents());
  const hash = createHash('sha256');
  for (let at = 0; at < bytes.length; at += 2 ** 30) hash.update(bytes.subarray(at, at + 2 ** 30));
  return hash.digest().readBigUInt64LE();
}

/** The journals in use, by path. A map that has ended keeps its own until its running tasks are recorded. */
const holders = new Map<string, { ending: boolean; released: Promise<void> }>();

/** A journal that has been checked against the inputs: it gives back the recorded results, and takes new ones. */
export class Journal {
  private readonly file: JournalFile;
  private readonly holder: { ending: boolean };
  private readonly release: () => void;
  private readonly records: Iterator<JournalRecord, void>;
  /** Records passed over in the search for an earlier input's. */
  private readonly ahead = new Map<number, JournalRecord>();
  /** Offsets of second records for one input, which two jobs sharing a journal would leave. */
  private readonly repeats = new Set<number>();
  private gaps = new Set<number>();
  private checked = 0;
  /** How many results the journal held. */
  resumed = 0;

  private constructor(file: JournalFile, holder: { ending: boolean }, release: () => void) {
    this.file = file;
    this.holder = holder;
    this.release = release;
    this.records = file.records();
  }

  static async open(path: string, task: string): Promise<Journal> {
    const key = resolve(path);
    for (let other; (other = holders.get(key)); await other.released) {
      if (other.ending) continue;
      const problem = `the journal ${JSON.stringify(path)} is in use by another map; give each its own`;
      throw stateError('pool.map', problem, 'ERR_JOURNAL_IN_USE');
    }
    let release!: () => void;
    const released = new Promise<void>((done) => (release = () => done(void holders.delete(key))));
    const holder = { ending: false, released };
    holders.set(key, holder);
    try {
      return new Journal(await JournalFile.open(path, task), holder, release);
    } catch (error) {
      release();
      throw error;
    }
  }

  /**
   * Reads `inputs` as far as the journal goes and compares each with its record, all before the file is changed.
   * Returns those among them that have no record. Records are nearly in input order, so few inputs are held at a time.
   */
  async resume(inputs: Inputs, stopped: () => boolean): Promise<Input[]> {
    const unmatched = new Map<number, Input>();
    for (const { index, digest, offset } of this.file.records()) {
      while (inputs.count <= index) {
        const input = await inputs.next();
        if (stopped()) return [];
        if (!input)
          throw this.mismatch(`it has a result for input ${index}, but there are only ${inputs.count} inputs`);
        unmatched.set(input.index, input);
      }
      const input = unmatched.get(index);
      if (!input) this.repeats.add(offset);
      else if (input.digest !== digest) throw this.mismatch(`input ${index} differs`);
      else this.resumed++;
      unmatched.delete(index);
    }
    this.checked = inputs.count;
    this.gaps = new Set(unmatched.keys());
    this.file.startAppending();
    return [...unmatched.values()];
  }

  private mismatch(detail: string): Error {
    return this.file.refusal('ERR_JOURNAL_MISMATCH', `was written for other inputs: ${detail}`);
  }

  /** The next recorded result, in any order. */
  takeAny(): Uint8Array | undefined {
    const record = this.nextRecord();
    return record && this.file.result(record);
  }

  /** The recorded result for an input, if there is one. */
  take(index: number): Uint8Array | undefined {
    if (index >= this.checked || this.gaps.has(index)) return undefined;
    while (!this.ahead.has(index)) {
      const record = this.nextRecord()!;
      this.ahead.set(record.index, record);
    }
    const record = this.ahead.get(index)!;
    this.ahead.delete(index);
    return this.file.result(record);
  }

  private nextRecord(): JournalRecord | undefined {
    for (;;) {
      const { value } = this.records.next();
      if (!value || !this.repeats.has(value.offset)) return value || undefined;
    }
  }

  append(input: Input, result: Uint8Array): void {
    this.file.append(input.index, input.digest!, result);
  }

  /** Closes the file once `lastAppend` resolves. Meanwhile another map may queue for it. */
  async closeAfter(lastAppend: Promise<void>): Promise<void> {
    this.holder.ending = true;
    await lastAppend;
    await this.file.close().finally(this.release);
  }
}
