// The journal's bytes on disk. docs/pool.md describes the format; a change here needs a new VERSION.
import { ftruncateSync, readSync, writeSync } from 'node:fs';
import { open, type FileHandle } from 'node:fs/promises';
import { crc32 } from 'node:zlib';
import { stateError } from '../native/errors.ts';

const FORMAT = 'tsmpi-journal';
const VERSION = 1;
const MARKER = Buffer.from('\nREC');
/** Where each field of a record starts. */
const At = { index: 4, length: 10, digest: 16, resultCrc: 24, headCrc: 28, result: 32 } as const;
const READ_AHEAD = 1 << 16;
const SYNC_INTERVAL_MS = 5000;

/** One finished task. Its result stays on disk until it is asked for. */
export interface JournalRecord {
  readonly index: number;
  readonly digest: bigint;
  readonly offset: number;
  readonly length: number;
}

/** An open journal. Nothing in the file changes before `startAppending`. */
export class JournalFile {
  private readonly path: string;
  private readonly handle: FileHandle;
  private readonly header: Buffer;
  private readonly size: number;
  /** The intact records lie between these offsets, which are 0 while there is no header. */
  private start = 0;
  private end = 0;
  private chunk = Buffer.alloc(0);
  private chunkOffset = 0;
  private syncTimer: NodeJS.Timeout | undefined;
  private syncFailure: unknown;

  private constructor(path: string, handle: FileHandle, size: number, task: string) {
    this.path = path;
    this.handle = handle;
    this.size = size;
    this.header = Buffer.from(`${JSON.stringify({ format: FORMAT, version: VERSION, task })}\n`);
  }

  /** Opens or creates the journal of `task`. Refuses any other file. */
  static async open(path: string, task: string): Promise<JournalFile> {
    const handle = await open(path, 'a+').catch((cause) => {
      throw ioError(path, 'opened', cause);
    });
    try {
      const file = new JournalFile(path, handle, (await handle.stat()).size, task);
      file.checkHeader(task);
      file.checkRecords();
      return file;
    } catch (error) {
      await handle.close();
      throw error;
    }
  }

  /** The error for a file that must not be used. */
  refusal(code: 'ERR_JOURNAL_MISMATCH' | 'ERR_JOURNAL_INVALID', reason: string): Error {
    const advice = 'It was left untouched: name another file, or delete it to start again';
    return stateError('pool.map', `the journal ${JSON.stringify(this.path)} ${reason}. ${advice}`, code);
  }

  private checkHeader(task: string): void {
    const { header } = this;
    const first = this.read(0, Math.min(this.size, header.length));
    if (first.equals(header.subarray(0, first.length))) {
      // Only part of the header means a run killed as it began.
      if (first.length === header.length) this.start = this.end = header.length;
      return;
    }
    const text = new TextDecoder().decode(this.read(0, Math.min(this.size, header.length + READ_AHEAD)));
    let found;
    try {
      found = JSON.parse(text.split('\n', 1)[0]);
    } catch {
      // Refused below, like any other foreign file.
    }
    if (found?.format !== FORMAT) throw this.refusal('ERR_JOURNAL_INVALID', 'is not a tsmpi journal');
    if (found.version !== VERSION) {
      const reason = `has format version ${JSON.stringify(found.version)}, and this tsmpi reads version ${VERSION}`;
      throw this.refusal('ERR_JOURNAL_INVALID', reason);
    }
    if (found.task !== task) {
      const reason = `belongs to task ${JSON.stringify(found.task)}, not ${JSON.stringify(task)}`;
      throw this.refusal('ERR_JOURNAL_MISMATCH', reason);
    }
    throw this.refusal('ERR_JOURNAL_INVALID', 'is a binary file, but was saved or transferred as text');
  }

  /** Finds the end of the intact records. What follows may be a torn record, but must not hide a good one. */
  private checkRecords(): void {
    if (this.start === 0) return;
    while (this.isRecordHead(this.end)) {
      const resultCrc = this.read(this.end, At.result).readUInt32LE(At.resultCrc);
      const record = this.recordAt(this.end);
      if (record.offset + record.length > this.size) return;
      if (crc32(this.result(record)) !== resultCrc) break;
      this.end = record.offset + record.length;
    }
    for (let offset = this.end + 1; offset + At.result <= this.size;) {
      const bytes = this.read(offset, Math.min(READ_AHEAD, this.size - offset));
      const found = bytes.indexOf(MARKER);
      if (found >= 0 && this.isRecordHead(offset + found)) {
        throw this.refusal('ERR_JOURNAL_INVALID', `is damaged at byte ${this.end}, and is usable if cut to that size`);
      }
      offset += found >= 0 ? found + 1 : bytes.length - MARKER.length;
    }
  }

  private isRecordHead(offset: number): boolean {
    if (offset + At.result > this.size) return false;
    const head = this.read(offset, At.result);
    return crc32(head.subarray(0, At.headCrc)) === head.readUInt32LE(At.headCrc);
  }

  private recordAt(offset: number): JournalRecord {
    const head = this.read(offset, At.result);
    return {
      index: head.readUIntLE(At.index, 6),
      digest: head.readBigUInt64LE(At.digest),
      offset: offset + At.result,
      length: head.readUIntLE(At.length, 6),
    };
  }

  /** The records that the file held when it was opened, in the order in which their tasks finished. */
  *records(): Generator<JournalRecord, void> {
    for (let offset = this.start; offset < this.end;) {
      const record = this.recordAt(offset);
      offset = record.offset + record.length;
      yield record;
    }
  }

  result(record: JournalRecord): Buffer {
    return this.read(record.offset, record.length);
  }

  private read(offset: number, length: number): Buffer {
    if (offset < this.chunkOffset || offset + length > this.chunkOffset + this.chunk.length) {
      const chunk = Buffer.allocUnsafe(Math.max(length, READ_AHEAD));
      let filled = 0;
      while (filled < length) {
        const count = readSync(
          this.handle.fd,
          chunk,
          filled,
          Math.min(chunk.length - filled, 2 ** 30),
          offset + filled,
        );
        if (count === 0) throw ioError(this.path, 'read', new Error('something else has shortened it'));
        filled += count;
      }
      this.chunk = chunk.subarray(0, filled);
      this.chunkOffset = offset;
    }
    return this.chunk.subarray(offset - this.chunkOffset, offset - this.chunkOffset + length);
  }

  /** Drops a torn last record, and gives a new file its header. */
  startAppending(): void {
    if (this.end < this.size) ftruncateSync(this.handle.fd, this.end);
    if (this.start === 0) this.write(this.header);
  }

  /** Hands the record to the operating system before it returns, so that killing the process cannot lose it. */
  append(index: number, digest: bigint, result: Uint8Array): void {
    const record = Buffer.allocUnsafe(At.result + result.length);
    record.set(MARKER);
    record.writeUIntLE(index, At.index, 6);
    record.writeUIntLE(result.length, At.length, 6);
    record.writeBigUInt64LE(digest, At.digest);
    record.writeUInt32LE(crc32(result), At.resultCrc);
    record.writeUInt32LE(crc32(record.subarray(0, At.headCrc)), At.headCrc);
    record.set(result, At.result);
    this.write(record);
    // Only a sync survives the loss of the machine, and one for each record would be far too slow.
    this.syncTimer ??= setTimeout(() => this.sync(), SYNC_INTERVAL_MS).unref();
  }

  private write(bytes: Buffer): void {
    try {
      for (let done = 0; done < bytes.length;) {
        done += writeSync(this.handle.fd, bytes, done, Math.min(bytes.length - done, 2 ** 30));
      }
    } catch (cause) {
      throw ioError(this.path, 'written', cause);
    }
  }

  private async sync(): Promise<void> {
    clearTimeout(this.syncTimer);
    this.syncTimer = undefined;
    await this.handle.datasync().catch((error) => {
      // EINVAL is a file that cannot be synced, such as /dev/null.
      if (error.code !== 'EINVAL') this.syncFailure ??= error;
    });
  }

  async close(): Promise<void> {
    if (this.syncTimer) await this.sync();
    await this.handle.close();
    if (this.syncFailure) throw ioError(this.path, 'written', this.syncFailure);
  }
}

function ioError(path: string, verb: string, cause: unknown): Error {
  const problem = `the journal ${JSON.stringify(path)} cannot be ${verb}: ${(cause as Error).message}`;
  return Object.assign(stateError('pool.map', problem, 'ERR_JOURNAL_IO'), { cause });
}
