// The ways around faults of the libraries' I/O layers. Either library may be using ROMIO, which only a file can tell.
import type { Layout } from '../file/layout.ts';
import { fileSystemOf, type Place, rawBytes } from '../file/path.ts';
import { type InfoEntries, libraryName } from '../native/addon.ts';
import { describe, type OtherCall } from '../native/descriptions.ts';
import { MpiError, rangeError } from '../native/errors.ts';
import { fileAddon, fileCall } from '../native/file.ts';
import { avoiding } from './in-force.ts';

// These leave room for what the libraries append to name files of their own.
const OPEN_MPI_PATH = 235;
const OPEN_MPI_NAME = 215;
const ROMIO_NAME = 230;

/** Whether the library must reach the file through a descriptor of its folder. Throws if even that is too long. */
export function needsShortcut(call: string, { bytes, name }: Place): boolean {
  if (!avoiding('long-path')) return false;
  if (name.length <= OPEN_MPI_NAME) return bytes.length > OPEN_MPI_PATH;
  const limit = `${libraryName()} allows ${OPEN_MPI_NAME}`;
  throw rangeError(call, `the last part of "path" has ${name.length} bytes, but ${limit}`);
}

/** A descriptor of the file's folder, which has a short name under /proc. */
export function shortcutTo(call: string, { bytes, folder }: Place): number {
  const fs = process.getBuiltinModule('node:fs');
  const descriptor = fs.openSync(rawBytes(folder), 'r');
  if (fs.existsSync(`/proc/self/fd/${descriptor}/`)) return descriptor;
  fs.closeSync(descriptor);
  const limit = `${libraryName()} allows ${OPEN_MPI_PATH} on a system without /proc`;
  throw rangeError(call, `"path" has ${bytes.length} bytes, but ${limit}; use a relative path, or a symbolic link`);
}

/** When one piece of a nonblocking access fails, Open MPI frees the others while the system still works on them. */
export function canStart({ blocks }: Layout): boolean {
  return blocks === undefined || !avoiding('failed-file-request');
}

/** Open MPI keeps the lock of a nonblocking access that has failed, and other ranks would wait for it for ever. */
export function unlockAfterFailure(descriptor: number): void {
  if (avoiding('failed-file-request')) fileAddon.diskUnlock(descriptor);
}

/** ROMIO fills the gaps of a write that lie past the end of the file with whatever its memory held, not with zeros. */
export function spoilsGaps({ blocks }: Layout): boolean {
  return blocks !== undefined && avoiding('junk-in-gaps');
}

function usesRomio({ call, detail }: OtherCall, handle: number): boolean {
  return fileCall({ family: 'other', call, detail }, (addon) => addon.fileGetInfo(handle)).includes('romio_cb_read');
}

export function refusal(what: OtherCall, why: string): MpiError {
  return new MpiError('MPI_ERR_UNSUPPORTED_OPERATION', `${describe(what)}: ${why}`);
}

/** For a file system without locks. ROMIO would end the job as it first tried for one. */
export function requireNoLocking(what: OtherCall, handle: number, purpose: string): void {
  if (!avoiding('missing-locks') || !usesRomio(what, handle)) return;
  const cure = "Lustre needs the mount option 'flock', and NFS its lock daemon";
  throw refusal(what, `${libraryName()} needs locks ${purpose}, but its file system has none; ${cure}`);
}

export function requireLocksOnNfs(what: OtherCall, handle: number, place: Place): void {
  if (fileSystemOf(place) === 'nfs') requireNoLocking(what, handle, 'for any file on NFS');
}

/** For a file system without locks. ROMIO takes one to write around gaps, unless it writes each piece by itself. */
export function hintsWithoutLocks(hints: InfoEntries): InfoEntries {
  // Of two values for a key, the last counts.
  return avoiding('missing-locks') ? [...hints, 'romio_ds_write', 'disable'] : hints;
}

function obstacleToHiddenFile({ folder, name }: Place, shortcut: number | undefined): string | undefined {
  if (name.length > ROMIO_NAME || shortcut !== undefined) return 'the path is too long for that';
  const fs = process.getBuiltinModule('node:fs');
  try {
    fs.accessSync(rawBytes(folder || '.'), fs.constants.W_OK);
    return undefined;
  } catch (error) {
    // The path of a plain file can start with a kind of file system.
    return (error as NodeJS.ErrnoException).code === 'ENOENT' && folder.includes(':')
      ? undefined
      : 'its folder is not writable';
  }
}

/** ROMIO ends the job if it cannot make the file that holds its shared pointer. */
export function requireHiddenFile(what: OtherCall, handle: number, place: Place, shortcut: number | undefined): void {
  const obstacle = avoiding('hidden-pointer') && usesRomio(what, handle) && obstacleToHiddenFile(place, shortcut);
  if (obstacle) throw refusal(what, `this MPI keeps the shared pointer in a hidden file beside it, but ${obstacle}`);
}
