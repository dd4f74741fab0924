// The addon's file functions, which src/addon/file.cc and file_system.cc document.
import { addon, type InfoEntries } from './addon.ts';
import type { TypedArray } from './arrays.ts';
import type { CommInfo, OtherCall, Region } from './descriptions.ts';
import { checkStorage, errnoName, systemError } from './file-errors.ts';
import { frame, putRegion, wide } from './frame.ts';
import * as L from './layout.ts';
import { mpi } from './mpi.ts';
import { pinFor } from './pin.ts';

export interface FileAddon {
  commOfOwnRank(): number;
  fileOpen(comm: number, name: Uint8Array, mode: number, info: InfoEntries): number;
  fileClose(file: number): void;
  fileSize(file: number): number;
  fileResize(file: number, size: number): void;
  filePreallocate(file: number, size: number): void;
  fileSync(file: number): void;
  fileGetAtomicity(file: number): boolean;
  fileSetAtomicity(file: number, atomic: boolean): void;
  fileGroup(file: number): number;
  fileGetInfo(file: number): InfoEntries;
  fileSetInfo(file: number, info: InfoEntries): void;
  fileSetView(
    file: number,
    start: number,
    grain: number,
    blocks: Float64Array | undefined,
    extent: number,
    info: InfoEntries,
  ): void;
  fileSharedPosition(file: number): number;
  fileSeekShared(file: number, offset: number, from: 'start' | 'current' | 'end'): void;
  fileAccess(data: TypedArray): void;
  diskRoom(descriptor: number, end: number): number;
  diskAllocate(descriptor: number, bytes: number, atEnd: boolean, turn: number | undefined): number;
  diskHasLocks(descriptor: number, readable: boolean): boolean;
  diskLock(descriptor: number, turn: number, take: boolean): number;
  diskUnlock(descriptor: number): number;
  diskUmask(umask: number): number;
}

export const fileAddon = addon as unknown as FileAddon;

// In the order of the addon's Kind, and of the bits of its mode.
// prettier-ignore
const KINDS = [
  'read', 'write', 'readAtAll', 'writeAtAll', 'readAll', 'writeAll', 'readShared', 'writeShared', 'readOrdered',
  'writeOrdered',
] as const;
const MODES = ['read', 'write', 'create', 'exclusive', 'deleteOnClose'] as const;
export type AccessKind = (typeof KINDS)[number];

/** One call into the addon. A failure of storage is reported with its cause, even if the library reports success. */
export function fileCall<T>(what: OtherCall, body: (addon: FileAddon) => T): T {
  return mpi.other(what, () => {
    frame[L.LENGTH] = 0;
    const result = body(fileAddon);
    checkStorage(what, frame[L.LENGTH]);
    return result;
  });
}

/** MPI_File_open. `name` ends in NUL. */
export function openFile(
  what: OtherCall,
  comm: CommInfo,
  name: Uint8Array,
  mode: { readonly [Key in (typeof MODES)[number]]?: boolean },
  info: InfoEntries,
): number {
  const bits = MODES.reduce((sum, key, i) => sum + (mode[key] ? 1 << i : 0), 0);
  return fileCall(what, (addon) => addon.fileOpen(comm.handle, name, bits, info));
}

/** Enters the addon for a read or a write of `bytes`, at byte `offset` of the view. Gives the count, if it blocks. */
export function callAccess(file: number, kind: AccessKind, form: number, offset: number, bytes: Region): number {
  putRegion(L.FIRST, bytes);
  frame[L.HANDLE] = file;
  frame[L.KIND] = KINDS.indexOf(kind);
  frame[L.FORM] = form;
  wide[L.DISTANCE] = offset;
  fileAddon.fileAccess(bytes.array);
  return wide[L.STATUS_BYTES];
}

/** A blocking read or write. Gives the number of bytes that the library says it moved. */
export function access(what: OtherCall, file: number, kind: AccessKind, offset: number, bytes: Region): number {
  pinFor(L.BLOCKING, what.call, bytes.array);
  return fileCall(what, () => callAccess(file, kind, L.BLOCKING, offset, bytes));
}

/** The bytes free for a write that ends at byte `end` of the file. Negative if the file may not be that long. */
export function roomOnDisk(descriptor: number, end: number): number {
  return fileAddon.diskRoom(descriptor, end);
}

/** One of the addon's calls to the system. */
export function diskCall(what: OtherCall, body: (addon: FileAddon) => number): number {
  const result = body(fileAddon);
  if (result < 0) throw systemError(what, errnoName(-result));
  return result;
}
