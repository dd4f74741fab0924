// Lets one rank at a time extend a file that is open for appending, or use the shared pointer through a view with gaps.
//
// A turn is a lock on one byte far beyond any data. It is the kind of lock that the libraries take, which belongs to the
// process. So a rank never waits for itself, as it would with flock(), or with a lock that belongs to a descriptor: on
// NFS those become locks on the file like any other, and a library locks all of it there.
import { MpiError } from '../native/errors.ts';
import { withSystemErrors } from '../native/file-errors.ts';
import { diskCall, fileAddon } from '../native/file.ts';
import { rawBytes } from './path.ts';
import { alone, type FileState } from './state.ts';

/** The turn that every writer who appends has in common, whatever its job. */
const APPENDING = 0;
/** No rank needs this long to extend a file, so a lock folder that stays is from one that was killed. */
const STALE_MS = 30_000;

/** A turn for the ranks of one open file. */
export function newTurn(): number {
  return 1 + Math.floor(Math.random() * 2 ** 30);
}

/** Lustre without its `flock` option has none, nor has NFS without its lock daemon. */
export function hasLocks(descriptor: number, readable: boolean): boolean {
  return fileAddon.diskHasLocks(descriptor, readable);
}

/** Where there are no locks, the turn belongs to whoever can make a folder. Gives the function that ends it. */
function takeByFolder(call: string, file: FileState, turn: number): () => void {
  const fs = process.getBuiltinModule('node:fs');
  const what = alone(call, file);
  const real = withSystemErrors(what, () => fs.realpathSync.native(file.home, 'latin1'));
  const inode = fs.fstatSync(file.descriptor, { bigint: true }).ino;
  const folder = rawBytes(`${real.slice(0, real.lastIndexOf('/'))}/.tsmpi-${inode}-${turn}.lock`);
  const refusal = (code: string, why: string): MpiError =>
    new MpiError(code, `${call} of ${file.place.label}: its file system has no locks, and '${folder}', ${why}`);
  const pause = new Int32Array(new SharedArrayBuffer(4));
  for (let holder, since = 0, ms = 0.1; ; ms = Math.min(2 * ms, 20)) {
    try {
      fs.mkdirSync(folder);
      return () => withSystemErrors(what, () => fs.rmdirSync(folder));
    } catch (error) {
      const { code } = error as NodeJS.ErrnoException;
      if (code !== 'EEXIST') throw refusal('MPI_ERR_UNSUPPORTED_OPERATION', `the stand-in, cannot be made (${code})`);
    }
    const made = fs.statSync(folder, { throwIfNoEntry: false })?.ctimeMs;
    if (made === undefined || made !== holder) [holder, since] = [made, performance.now()];
    else if (turn === APPENDING && performance.now() - since > STALE_MS) {
      throw refusal('MPI_ERR_FILE_IN_USE', 'the stand-in, does not go away; delete it if its job has ended');
    }
    Atomics.wait(pause, 0, 0, ms * Math.random());
  }
}

function take(call: string, file: FileState, turn: number): () => void {
  if (!file.locks) return takeByFolder(call, file, turn);
  const lock = (on: boolean) => diskCall(alone(call, file), (addon) => addon.diskLock(file.descriptor, turn, on));
  lock(true);
  return () => lock(false);
}

function inTurn<T>(call: string, file: FileState, turn: number, body: () => T): T {
  const end = take(call, file, turn);
  try {
    return body();
  } finally {
    end();
  }
}

/** No other rank of the file is inside this at the same time. */
export function exclusively<T>(call: string, file: FileState, body: () => T): T {
  return file.ranks === 1 ? body() : inTurn(call, file, file.turn, body);
}

/** Sets `bytes` aside, from the end of the file or its start. Gives its size before, which no other writer gets. */
export function extend(call: string, file: FileState, bytes: number, atEnd: boolean): number {
  const allocate = (turn?: number): number =>
    diskCall(alone(call, file), (addon) => addon.diskAllocate(file.descriptor, bytes, atEnd, turn));
  // The addon takes this lock itself, as it must also keep out the other threads of the process.
  if (file.locks) return allocate(APPENDING);
  return file.mode.append ? inTurn(call, file, APPENDING, allocate) : allocate();
}
