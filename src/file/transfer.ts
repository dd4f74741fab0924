// The steps that every read and write shares. MPI sees only unbroken bytes, and a read never reaches past the end of
// the file: libraries misreport the count of one that does, fill its buffer with junk, or never complete it.
import { INT_MAX, integer } from '../data/arguments.ts';
import { convert, requirePortable } from '../data/external32.ts';
import { BYTE } from '../data/predefined.ts';
import { bytesIn, prefixOf, regionOf } from '../data/region.ts';
import { spoilsGaps, unlockAfterFailure } from '../faults/files.ts';
import { callPack } from '../native/collective.ts';
import { describe, type Region } from '../native/descriptions.ts';
import { MpiError, rangeError, wrongType } from '../native/errors.ts';
import { systemError, withSystemErrors } from '../native/file-errors.ts';
import { access, roomOnDisk } from '../native/file.ts';
import { local } from '../native/mpi.ts';
import { copyAroundGaps } from './gaps.ts';
import { isUnbroken } from './layout.ts';
import { alone, commOf, type FileState, grainOf, requireAccess, sizeOf } from './state.ts';
import { extend } from './turns.ts';

/** The result of a read or a write. */
export interface FileStatus {
  /** How many elements moved: items of its datatype, for a view. Only a read at the end of the file moves fewer. */
  readonly count: number;
}

/** One read or write. */
export interface Transfer {
  readonly call: string;
  readonly file: FileState;
  readonly writing: boolean;
  /** The program's buffer. */
  readonly region: Region;
  /** What MPI is given: the same memory, or a packed copy if the buffer has gaps or is converted. */
  bytes: Region;
  /** Where it starts, in bytes of the view. */
  position: number;
}

/** The most that one call into MPI moves. Linux moves a little under 2 GiB at a time, and libraries count in `int`. */
const CALL_LIMIT = 2 ** 31 - 2 ** 12;
const SPARE_ROOM = 2 ** 20;

/** An offset or a size, which may come as a bigint. */
export function wideInteger(call: string, name: string, value: unknown, min = 0, unit = 1): number {
  if (typeof value !== 'number' && typeof value !== 'bigint')
    throw wrongType(call, name, 'a number or a bigint', value);
  return integer(call, name, Number(value), min, Math.floor(Number.MAX_SAFE_INTEGER / unit));
}

/** With `completing`, MPI is in the middle of another call, and the datatype may have been freed. */
function pack(call: 'pack' | 'unpack', { file, region, bytes }: Transfer, count: number, completing = false): void {
  const items = prefixOf(region, count);
  const external = file.view.representation !== undefined;
  if (external && call === 'unpack') convert(bytes, region.type, count);
  if (completing || bytes.count > INT_MAX) copyAroundGaps(call, items, bytes.array);
  else local(call, () => callPack(call, commOf(file), items, bytes));
  if (external && call === 'pack') convert(bytes, region.type, count);
}

export function prepare(call: string, file: FileState, writing: boolean, data: unknown): Transfer {
  const name = writing ? 'data' : 'into';
  const region = regionOf(call, name, data);
  requireAccess(call, file, writing);
  const count = bytesIn(region);
  if (count % file.unit !== 0) {
    throw rangeError(call, `"${name}" has ${count} bytes, but the view's elements have ${file.unit} each`);
  }
  if (writing && count > 0 && file.layout.size === 0) throw rangeError(call, "this rank's view holds no bytes");
  const offset = region.offset + region.type.trueLowerBound;
  const bytes: Region = { array: region.array, type: BYTE, count, offset };
  const transfer: Transfer = { call, file, writing, region, bytes, position: 0 };
  const external = file.view.representation !== undefined;
  if (external) requirePortable(call, region.type);
  if (count === 0 || (!external && isUnbroken(region.type, region.count))) return transfer;

  transfer.bytes = { array: new Uint8Array(count), type: BYTE, count, offset: 0 };
  if (writing) pack('pack', transfer, region.count);
  return transfer;
}

/** The most bytes, of `available`, that are whole items of the buffer and whole elements of the view. */
export function wholeBytes({ file, region, bytes }: Transfer, available: number): number {
  if (available >= bytes.count) return bytes.count;
  let whole = available - (available % region.type.size);
  while (whole % file.unit !== 0) whole -= region.type.size;
  return whole;
}

/** Gives the transfer its position, and cuts a read to what the file has there. */
export function place(transfer: Transfer, position: number): Transfer {
  const { call, file, bytes } = transfer;
  if (!(file.layout.end(position, bytes.count) <= Number.MAX_SAFE_INTEGER)) {
    throw rangeError(call, `the access would end past byte ${Number.MAX_SAFE_INTEGER} of the file, which is the limit`);
  }
  transfer.position = position;
  if (!transfer.writing && !file.device) {
    const available = Math.max(file.layout.bytesBefore(sizeOf(call, file)) - position, 0);
    transfer.bytes = prefixOf(bytes, wholeBytes(transfer, available));
  }
  return transfer;
}

/** Makes room for `bytes` at the end of the file, where no other writer will put any. Gives their position. */
export function claimEnd(call: string, file: FileState, bytes: number): number {
  return file.device ? 0 : extend(call, file, bytes, true);
}

/**
 * Whether it must take the plain way, of blocking and independent calls. That is the only one on which every library
 * reports a failure, so a write takes it when the disk might not hold as much again from every rank.
 */
export function needsCare({ file, writing, bytes, position }: Transfer): boolean {
  if (file.device || !file.readable || bytes.count > CALL_LIMIT) return true;
  if (!writing || bytes.count === 0) return false;
  const end = file.layout.end(position, bytes.count);
  const needed = Math.max(end - file.layout.end(position, 0), (bytes.count + file.bytesInFlight) * file.ranks);
  return file.mode.synchronous || roomOnDisk(file.descriptor, end) < 1.05 * needed + SPARE_ROOM;
}

export function shortWriteError({ call, file, bytes, position }: Transfer, written: number): MpiError {
  const what = alone(call, file);
  const amount = `only ${written} of ${bytes.count} bytes were written`;
  const room = roomOnDisk(file.descriptor, file.layout.end(position, bytes.count));
  if (room < bytes.count - written) return systemError(what, room < 0 ? 'EFBIG' : 'ENOSPC', `; ${amount}`);
  return new MpiError('MPI_ERR_IO', `${describe(what)}: ${amount}; is the disk or the quota full?`);
}

/** Ends a transfer that moved `moved` bytes. */
export function finish(transfer: Transfer, moved: number, completing = false): FileStatus {
  const { call, file, writing, region, bytes } = transfer;
  if (writing && moved < bytes.count) throw shortWriteError(transfer, moved);
  if (writing && file.mode.synchronous && !file.device) {
    withSystemErrors(alone(call, file), () => process.getBuiltinModule('node:fs').fsyncSync(file.descriptor));
  }
  const count = moved === 0 ? 0 : wholeBytes(transfer, moved) / region.type.size;
  if (!writing && count > 0 && bytes.array !== region.array) pack('unpack', transfer, count, completing);
  return { count };
}

/** Ends a nonblocking transfer. A library may tell of its failure only by the count. */
export function finishLater(transfer: Transfer, moved: number): FileStatus {
  const { call, file, writing, bytes, position } = transfer;
  if (moved < bytes.count) unlockAfterFailure(file.descriptor);
  if (!writing && moved < bytes.count && file.layout.end(position, bytes.count) <= sizeOf(call, file)) {
    const amount = `only ${moved} of ${bytes.count} bytes were read, though the file has them`;
    throw new MpiError('MPI_ERR_IO', `${describe(alone(call, file))}: ${amount}`);
  }
  return finish(transfer, bytes.count === 0 ? 0 : moved, true);
}

/** Where a write with gaps ends, if the file must first be made that long. Otherwise 0. */
export function endPastGaps({ call, file, writing, bytes, position }: Transfer): number {
  if (!writing || bytes.count === 0 || !spoilsGaps(file.layout)) return 0;
  const end = file.layout.end(position, bytes.count);
  return end > sizeOf(call, file) ? end : 0;
}

/** Lengthens the file ahead of a write. */
export function writeLastItem({ call, file, bytes, position }: Transfer): void {
  const count = grainOf(file);
  const last = bytes.count - count;
  access(alone(call, file, count), file.handle, 'write', position + last, {
    ...bytes,
    count,
    offset: bytes.offset + last,
  });
}

/** Moves the bytes with blocking, independent calls, for as long as any move. */
export function moveAlone(transfer: Transfer): FileStatus {
  const { call, file, writing, bytes, position } = transfer;
  const grain = grainOf(file);
  // A library may join the pieces of a view into one write, and not look at how much of it succeeded.
  const piecewise = writing && file.layout.blocks !== undefined && grain === 1 && needsCare(transfer);
  if (!piecewise && endPastGaps(transfer) > 0) writeLastItem(transfer);
  let done = 0;
  for (let moved = 1; moved > 0 && done < bytes.count && done % grain === 0; done += moved) {
    const count = Math.min(
      bytes.count - done,
      Math.max(CALL_LIMIT - (CALL_LIMIT % grain), grain),
      piecewise ? file.layout.locate(position + done)[1] : Infinity,
    );
    const part: Region = { array: bytes.array, type: BYTE, count, offset: bytes.offset + done };
    moved = access(alone(call, file, count), file.handle, writing ? 'write' : 'read', position + done, part);
  }
  return finish(transfer, done);
}
