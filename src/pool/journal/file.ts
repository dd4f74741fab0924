// The journal's bytes on disk. A change here needs a new VERSION.
//
// After a line of JSON, {"format":"tsmpi-journal","version":2}, comes a record for each task, in the order in which
// they finished. Integers are unsigned and little-endian.
//
//   offset  bytes
//    0      4      a line feed and RES
//    4      6      how many equal inputs came before this one
//   10      6      the length of the result
//   16      8      the digest of [task, version, input], with each object's properties sorted by name
//   24      4      the CRC-32 of the result
//   28      4      the CRC-32 of the 28 bytes before it
//   32      ...    the result, as an object message
//
// A digest is the start of the SHA-256 of a value as an object message, with each view's class name, length and bytes
// in its place.
//
// In format 1 the header has a `task` too. A record starts with REC, and has the position of its input and the digest
// of the input alone, unsorted. Those records stay as they are: before the first new one, the header's version becomes 2.
import { closeSync, fdatasyncSync, fstatSync, ftruncateSync, openSync, readSync, writeSync } from 'node:fs';
import { type FileHandle, open, realpath } from 'node:fs/promises';
import { dirname, resolve } from 'node:path';
import { crc32 } from 'node:zlib';
import { stateError } from '../../native/errors.ts';
import type { Digest } from './digest.ts';
import { lockJournal } from './lock.ts';

const FORMAT = 'tsmpi-journal';
const VERSION = 2;
/** A journal that began in format 1 names a task. */
const headerOf = (version: number, task?: string) =>
  Buffer.from(`${JSON.stringify({ format: FORMAT, version, task })}\n`);
const HEADER = headerOf(VERSION);
const VERSION_AT = HEADER.indexOf(String(VERSION));
const OLD_HEADER_START = headerOf(1, '').subarray(0, -'"}\n'.length);

/** How records of either format start, and the fourth byte of each. */
const MARKER = Buffer.from('\nRE');
const [POSITIONAL, KEYED] = Buffer.from('CS');
/** Where each field of a record starts. */
const At = { kind: 3, number: 4, length: 10, digest: 16, resultCrc: 24, headCrc: 28, result: 32 } as const;
const [SHORTEST_READ, LONGEST_READ] = [1 << 10, 1 << 16];
const SYNC_INTERVAL_MS = 5000;

/** What a record says of its result. */
export interface RecordHead extends Digest {
  /** Whether it is of format 1, where `number` is the input's position. Else that counts the equal inputs before it. */
  readonly positional: boolean;
  readonly number: number;
  readonly length: number;
  readonly resultCrc: number;
}

/** An open, locked journal. One that has a header does not change before the first `append`. */
export class JournalFile {
  /** The task of the records of format 1, if it can have any. */
  oldTask: string | undefined;
  private readonly call: string;
  private readonly path: string;
  private readonly absolutePath: string;
  private readonly handle: FileHandle;
  /** Without a lock, another job may be appending too. */
  private exclusive = false;
  private version = VERSION;
  private size = 0;
  /** Where the intact records end, as far as they have been scanned. */
  private end = 0;
  private chunk = Buffer.alloc(0);
  private chunkOffset = 0;
  /** Stays open with the journal: outside Linux, closing any descriptor of a file releases its lock. */
  private rewriter: number | undefined;
  private syncTimer: NodeJS.Timeout | undefined;
  private syncFailure: unknown;
  private writeFailure: Error | undefined;

  private constructor(call: string, path: string, handle: FileHandle) {
    this.call = call;
    this.path = path;
    this.absolutePath = resolve(path);
    this.handle = handle;
  }

  static async open(call: string, path: string): Promise<JournalFile> {
    const handle = await open(path, 'a+').catch((cause) => {
      throw ioError(call, path, 'opened', cause);
    });
    try {
      const file = new JournalFile(call, path, handle);
      // Not so for /dev/null, which any number of jobs may use.
      const regular = fstatSync(handle.fd).isFile();
      // Before anything is read, as NFS drops what it has cached of a file when it grants a lock.
      if (regular) file.exclusive = await lockJournal(call, path, handle.fd);
      file.size = fstatSync(handle.fd).size;
      if (!file.readHeader() && regular) await file.begin();
      return file;
    } catch (error) {
      await handle.close();
      throw error;
    }
  }

  private refusal(reason: string): Error {
    const advice = 'It was left untouched: name another file, or delete it to start again';
    return stateError(
      this.call,
      `the journal ${JSON.stringify(this.path)} ${reason}. ${advice}`,
      'ERR_JOURNAL_INVALID',
    );
  }

  /** False if the file is empty, or has part of a header, from a run that was killed as it began. */
  private readHeader(): boolean {
    const start = this.read(0, Math.min(this.size, LONGEST_READ));
    const isPartOf = (header: Buffer) => start.subarray(0, header.length).equals(header.subarray(0, start.length));
    if (!start.includes('\n') && this.size < LONGEST_READ && [HEADER, OLD_HEADER_START].some(isPartOf)) return false;
    let found;
    try {
      found = JSON.parse(new TextDecoder().decode(start).split('\n', 1)[0]);
    } catch {
      // Refused below, like any other foreign file.
    }
    if (found?.format !== FORMAT) throw this.refusal('is not a tsmpi journal');
    if (found.version !== 1 && found.version !== VERSION) {
      throw this.refusal(`has format version ${JSON.stringify(found.version)}, and this tsmpi reads 1 and ${VERSION}`);
    }
    const header = headerOf(found.version, found.task);
    if (!isPartOf(header)) throw this.refusal('is a binary file, but was saved or transferred as text');
    this.version = found.version;
    this.oldTask = found.task;
    this.end = header.length;
    return true;
  }

  /** Writes the header. A new file survives the loss of the machine only once its folder has been synced too. */
  private async begin(): Promise<void> {
    this.write(HEADER);
    try {
      await this.handle.datasync();
      const folder = await open(dirname(await realpath(this.absolutePath)), 'r');
      await folder.sync().finally(() => folder.close());
    } catch (cause) {
      // Some file systems cannot sync, and some folders can be written but not read.
      const unable = ['EINVAL', 'ENOTSUP', 'EACCES', 'EPERM'].includes((cause as NodeJS.ErrnoException).code!);
      if (!unable) throw ioError(this.call, this.path, 'written', cause);
    }
  }

  /** Visits the intact records, in the order of the file. A torn one may follow them, but must not hide a good one. */
  scan(visit: (record: RecordHead, offset: number) => void): void {
    for (let head; (head = this.headAt(this.end)); this.end += At.result + head.length) {
      if (this.end + At.result + head.length > this.size) return;
      if (crc32(this.read(this.end + At.result, head.length)) !== head.resultCrc) break;
      visit(head, this.end);
    }
    for (let offset = this.end + 1; offset + At.result <= this.size;) {
      const bytes = this.read(offset, Math.min(LONGEST_READ, this.size - offset));
      const found = bytes.indexOf(MARKER);
      if (found >= 0 && this.headAt(offset + found)) {
        throw this.refusal(`is damaged at byte ${this.end}, and is usable if cut to that size`);
      }
      offset += found >= 0 ? found + 1 : bytes.length - MARKER.length;
    }
  }

  private headAt(offset: number): RecordHead | undefined {
    if (offset + At.result > this.size) return undefined;
    const head = this.read(offset, At.result);
    if (crc32(head.subarray(0, At.headCrc)) !== head.readUInt32LE(At.headCrc)) return undefined;
    return {
      positional: head[At.kind] === POSITIONAL,
      number: head.readUIntLE(At.number, 6),
      length: head.readUIntLE(At.length, 6),
      low: head.readInt32LE(At.digest),
      high: head.readInt32LE(At.digest + 4),
      resultCrc: head.readUInt32LE(At.resultCrc),
    };
  }

  resultAt(offset: number): Buffer {
    const head = this.headAt(offset);
    if (!head) throw ioError(this.call, this.path, 'read', new Error('something else has changed it'));
    return this.read(offset + At.result, head.length);
  }

  private read(offset: number, length: number): Buffer {
    const ahead = offset - this.chunkOffset;
    if (ahead < 0 || ahead + length > this.chunk.length) {
      // Reading ahead pays only while the inputs follow the order of the file.
      const onward = ahead >= 0 && ahead <= 2 * this.chunk.length;
      const wanted = onward ? Math.min(2 * this.chunk.length, LONGEST_READ) : 0;
      this.chunk = this.fetch(offset, length, Math.min(Math.max(wanted, SHORTEST_READ), this.size - offset));
      this.chunkOffset = offset;
    }
    return this.chunk.subarray(offset - this.chunkOffset, offset - this.chunkOffset + length);
  }

  private fetch(offset: number, needed: number, wanted: number): Buffer<ArrayBuffer> {
    const bytes = Buffer.allocUnsafe(Math.max(needed, wanted));
    let filled = 0;
    try {
      while (filled < needed) {
        const count = readSync(
          this.handle.fd,
          bytes,
          filled,
          Math.min(bytes.length - filled, 2 ** 30),
          offset + filled,
        );
        if (count === 0) throw new Error('something else has shortened it');
        filled += count;
      }
    } catch (cause) {
      throw ioError(this.call, this.path, 'read', cause);
    }
    return bytes.subarray(0, filled);
  }

  /**
   * Hands the record to the operating system before it returns, so that killing the process cannot lose it. Gives the
   * offset of the record, where that is known.
   */
  append({ low, high }: Digest, repeat: number, result: Uint8Array): number | undefined {
    const record = Buffer.allocUnsafe(At.result + result.length);
    record.set(MARKER);
    record[At.kind] = KEYED;
    record.writeUIntLE(repeat, At.number, 6);
    record.writeUIntLE(result.length, At.length, 6);
    record.writeInt32LE(low, At.digest);
    record.writeInt32LE(high, At.digest + 4);
    record.writeUInt32LE(crc32(result), At.resultCrc);
    record.writeUInt32LE(crc32(record.subarray(0, At.headCrc)), At.headCrc);
    record.set(result, At.result);
    this.write(record);
    // Only a sync survives the loss of the machine, and one for each record would be far too slow.
    this.syncTimer ??= setTimeout(() => this.sync(), SYNC_INTERVAL_MS).unref();
    return this.exclusive ? this.end - record.length : undefined;
  }

  private write(bytes: Buffer): void {
    // A record after a torn one would make the file a damaged one.
    if (this.writeFailure) throw this.writeFailure;
    try {
      if (this.version !== VERSION) this.migrate();
      if (this.end < this.size) {
        ftruncateSync(this.handle.fd, this.end);
        this.chunk = Buffer.alloc(0);
      }
      for (let done = 0; done < bytes.length;) {
        done += writeSync(this.handle.fd, bytes, done, Math.min(bytes.length - done, 2 ** 30));
      }
    } catch (cause) {
      throw (this.writeFailure = ioError(this.call, this.path, 'written', cause));
    }
    this.size = this.end += bytes.length;
  }

  /** Format 2 may hold the records of format 1, so one byte changes, and no kill can leave the work half done. */
  private migrate(): void {
    // The journal's own descriptor can only append.
    this.rewriter = openSync(this.absolutePath, 'r+');
    writeSync(this.rewriter, HEADER, VERSION_AT, 1, VERSION_AT);
    fdatasyncSync(this.rewriter);
    this.version = VERSION;
  }

  private async sync(): Promise<void> {
    clearTimeout(this.syncTimer);
    this.syncTimer = undefined;
    await this.handle.datasync().catch((error) => {
      // EINVAL is a file that cannot be synced, such as /dev/null.
      if (error.code !== 'EINVAL') this.syncFailure ??= error;
    });
  }

  /** Closing releases the lock. */
  async close(): Promise<void> {
    if (this.syncTimer) await this.sync();
    if (this.rewriter !== undefined) closeSync(this.rewriter);
    await this.handle.close();
    if (this.syncFailure) throw ioError(this.call, this.path, 'written', this.syncFailure);
  }
}

function ioError(call: string, path: string, verb: string, cause: unknown): Error {
  const problem = `the journal ${JSON.stringify(path)} cannot be ${verb}: ${(cause as Error).message}`;
  return Object.assign(stateError(call, problem, 'ERR_JOURNAL_IO'), { cause });
}
