// Opening a file. MPI-3.1 §13.2.1. Every rank first opens it through the system, which gives the flags their usual
// meaning and a failure its cause. MPI opens it only when all have succeeded: a library can hang if just some fail.
import { stateOf } from '../comm/base.ts';
import type { Communicator } from '../comm/communicator.ts';
import { useIntra } from '../comm/construct.ts';
import { makeComm } from '../comm/wrap.ts';
import { hintsWithoutLocks, needsShortcut, requireLocksOnNfs, shortcutTo } from '../faults/files.ts';
import type { InfoEntries } from '../native/addon.ts';
import type { CommInfo, OtherCall } from '../native/descriptions.ts';
import type { MpiError } from '../native/errors.ts';
import { systemError, withSystemErrors } from '../native/file-errors.ts';
import { fileCall, openFile } from '../native/file.ts';
import { agree, differenceError, fingerprint } from './agree.ts';
import { register } from './close.ts';
import { create, withAnyName } from './create.ts';
import { hintsOf } from './hints.ts';
import { type Mode, modeOf, type OpenOptions } from './mode.ts';
import { absolute, namesForMpi, type Place } from './path.ts';
import { alone, type FileState, newState } from './state.ts';
import { hasLocks, newTurn } from './turns.ts';

/** What a call asks to open. */
export interface Wish extends OpenOptions {
  readonly place: Place;
  readonly flags: unknown;
}

/** One rank's part of an open, and what it must give back if any rank fails. */
class Opening {
  readonly #fs = process.getBuiltinModule('node:fs');
  readonly #what: OtherCall;
  readonly place: Place;
  readonly mode: Mode;
  readonly info: InfoEntries;
  readonly #needsShortcut: boolean;
  descriptor: number | undefined;
  shortcut: number | undefined;
  home!: Buffer;
  /** Libraries read the file to write pieces of it, so they get to read whenever the system allows. */
  readable = true;
  device = false;
  names: Buffer[] = [];
  #created = false;
  #permissions: number | undefined;

  constructor(call: string, wish: Wish) {
    this.place = wish.place;
    this.mode = modeOf(call, wish.flags, wish);
    this.info = hintsOf(call, wish.info);
    this.#needsShortcut = needsShortcut(call, this.place);
    this.#what = alone(call, this);
  }

  #openDescriptor(): void {
    const { O_RDONLY, O_WRONLY, O_RDWR, O_NONBLOCK } = this.#fs.constants;
    // O_NONBLOCK keeps a named pipe from holding the call up.
    const open = (access: number) => this.#fs.openSync(this.place.bytes, access | O_NONBLOCK);
    try {
      this.descriptor = open(this.mode.write ? O_RDWR : O_RDONLY);
    } catch (error) {
      if (this.mode.read || (error as NodeJS.ErrnoException).code !== 'EACCES') throw error;
      this.readable = false;
      this.descriptor = open(O_WRONLY);
    }
    const stats = this.#fs.fstatSync(this.descriptor);
    if (stats.isDirectory()) throw systemError(this.#what, 'EISDIR');
    if (stats.isFIFO()) throw systemError(this.#what, 'ESPIPE', '; MPI cannot use a pipe');
    this.device = !stats.isFile();
  }

  #createIfAbsent(comm: CommInfo): void {
    const { place, mode } = this;
    const fs = this.#fs;
    const named = fs.lstatSync(place.bytes, { throwIfNoEntry: false });
    if (named && mode.exclusive) throw systemError(this.#what, 'EEXIST');
    if (named && fs.statSync(place.bytes, { throwIfNoEntry: false })) return;
    if (place.name === '') throw systemError(this.#what, place.folder === '' ? 'ENOENT' : 'EISDIR');
    try {
      this.#permissions = create(this.#what, comm, this.names, mode, this.info);
      this.#created = !named;
    } catch (error) {
      if ((error as MpiError).code === 'MPI_ERR_FILE_EXISTS') throw systemError(this.#what, 'EEXIST');
      if (named || fs.existsSync(place.bytes)) throw error;
      // A library seldom tells why, and the system does if it is asked for the same.
      fs.closeSync(fs.openSync(place.bytes, 'wx', 0o600));
      this.#created = true;
      throw error;
    }
  }

  /** Only the first rank creates. Nothing is truncated yet. */
  open(comm: CommInfo): void {
    const first = comm.rank === 0;
    const hint = first ? '' : ', though rank 0 opened it; every rank must name the same file, and be able to reach it';
    const reach = (): void => {
      if (this.#needsShortcut) this.shortcut = shortcutTo(this.#what.call, this.place);
      this.names = namesForMpi(this.place, this.shortcut);
      if (first && this.mode.create) this.#createIfAbsent(comm);
      this.#openDescriptor();
      this.home = absolute(this.place);
    };
    withSystemErrors(this.#what, reach, hint);
  }

  /** For the first rank, once MPI has opened the file. */
  commit(): void {
    withSystemErrors(this.#what, () => {
      if (this.#permissions !== undefined) this.#fs.fchmodSync(this.descriptor!, this.#permissions);
      if (this.mode.truncate && !this.device) this.#fs.ftruncateSync(this.descriptor!);
    });
  }

  undo(): void {
    for (const held of [this.descriptor, this.shortcut]) if (held !== undefined) this.#fs.closeSync(held);
    if (this.#created) this.#fs.rmSync(this.place.bytes, { force: true });
  }
}

function openInMpi(what: OtherCall, comm: Communicator, opening: Opening, read: boolean, locks: boolean): number {
  const { names, mode, place, info } = opening;
  const hints = locks ? info : hintsWithoutLocks(info);
  let handle!: number;
  try {
    withAnyName(names, (name) =>
      agree(comm, what.call, () => {
        handle = openFile(what, what.comm!, name, { read, write: mode.write }, hints);
      }),
    );
  } catch (error) {
    if (read || (error as MpiError).code !== 'MPI_ERR_ACCESS') throw error;
    throw systemError(what, 'EACCES', '; this MPI needs permission to read a file that it writes');
  }
  try {
    agree(comm, what.call, () => {
      if (comm.rank !== 0) return;
      if (!locks) requireLocksOnNfs(what, handle, place);
      opening.commit();
    });
  } catch (error) {
    fileCall(what, (addon) => addon.fileClose(handle));
    throw error;
  }
  return handle;
}

/** A communicator for one file's traffic. Unlike `dup()`, it runs none of the program's attribute callbacks. */
function privateCopy(call: string, comm: unknown): Communicator {
  const parent = useIntra(call, comm, 'comm');
  return makeComm(call, parent, (addon) => addon.commDup(parent.handle, undefined));
}

/** `wish` checks the arguments. It runs once the ranks can tell each other of a failure. */
export function open(call: string, given: unknown, wish: () => Wish): FileState {
  const comm = privateCopy(call, given);
  const info = stateOf(call, comm);
  let opening!: Opening;
  try {
    const asked = agree(comm, call, () => {
      opening = new Opening(call, wish());
      const { flags, deleteOnClose } = opening.mode;
      const wished = fingerprint(JSON.stringify([flags, deleteOnClose, opening.info]));
      if (comm.rank !== 0) return [wished];
      opening.open(info);
      return [wished, Number(opening.device || hasLocks(opening.descriptor!, opening.readable)), newTurn()];
    });
    if (asked.low[0] !== asked.high[0]) throw differenceError(call, '"flags", "info" and "deleteOnClose"');
    const [locks, turn] = [asked.high[1] === 1, asked.high[2]];
    const { low, high } = agree(comm, call, () => {
      if (comm.rank !== 0) opening.open(info);
      return [Number(opening.readable), opening.names.length];
    });
    if (low[1] !== high[1]) throw differenceError(call, '"path"');

    const what: OtherCall = { ...alone(call, opening), comm: info };
    const { place, home, mode, descriptor, shortcut, device } = opening;
    const readable = low[0] === 1;
    const handle = openInMpi(what, comm, opening, readable, locks);
    const system = { descriptor: descriptor!, shortcut, home, device, readable, locks, turn };
    return register(newState({ handle, place, mode, comm, ranks: comm.size, ...system }), what);
  } catch (error) {
    (opening as Opening | undefined)?.undo();
    comm.free();
    throw error;
  }
}
