// Opening a file. MPI-3.1 §13.2.1. Every rank first opens it through the system, which gives the flags their usual
// meaning and a failure its cause. MPI is asked only when all have succeeded: a library can hang if just some fail.
import { stateOf } from '../comm/base.ts';
import type { Communicator } from '../comm/communicator.ts';
import { useIntra } from '../comm/construct.ts';
import { makeComm } from '../comm/wrap.ts';
import { integer, oneOf } from '../data/arguments.ts';
import type { Info } from '../data/strings.ts';
import type { InfoEntries } from '../native/addon.ts';
import type { OtherCall } from '../native/descriptions.ts';
import type { MpiError } from '../native/errors.ts';
import { systemError, withSystemErrors } from '../native/file-errors.ts';
import { fileCall } from '../native/file.ts';
import { agree, differenceError, fingerprint } from './agree.ts';
import { register } from './close.ts';
import { hintsOf } from './hints.ts';
import { wholeFile } from './layout.ts';
import { namesForMpi, needsShortcut, type Place, rawBytes } from './path.ts';
import { alone, type FileState, type Mode } from './state.ts';

// prettier-ignore
const FLAGS = [
  'r', 'rs', 'sr', 'r+', 'rs+', 'sr+', 'w', 'wx', 'xw', 'w+', 'wx+', 'xw+',
  'a', 'ax', 'xa', 'as', 'sa', 'a+', 'ax+', 'xa+', 'as+', 'sa+',
] as const;

/** The options of `File.open`. */
export interface OpenOptions {
  /** Hints for MPI, such as `{ striping_factor: 16 }`. Every rank must give the same. */
  info?: Info;
  /** The permissions of a file that is created, before the umask. Default: 0o666. */
  mode?: number;
}

/** What a call asks to open. */
export interface Wish extends OpenOptions {
  readonly place: Place;
  readonly flags: unknown;
}

function modeOf(call: string, given: unknown): Mode {
  const flags = oneOf(call, 'flags', given, FLAGS);
  const has = (letter: string): boolean => flags.includes(letter);
  return {
    flags,
    read: has('r') || has('+'),
    write: !has('r') || has('+'),
    create: !has('r'),
    exclusive: has('x'),
    truncate: has('w'),
    append: has('a'),
    synchronous: has('s'),
  };
}

/** One rank's part of an open, and what it must give back if any rank fails. */
class Opening {
  readonly #fs = process.getBuiltinModule('node:fs');
  readonly #what: OtherCall;
  readonly place: Place;
  readonly mode: Mode;
  readonly info: InfoEntries;
  readonly #permissions: number;
  readonly #needsShortcut: boolean;
  descriptor: number | undefined;
  shortcut: number | undefined;
  /** Libraries read the file to write pieces of it, so they get to read whenever the system allows. */
  readable = true;
  device = false;
  names: Buffer[] = [];
  #created = false;

  constructor(call: string, { place, flags, info, mode = 0o666 }: Wish) {
    this.place = place;
    this.mode = modeOf(call, flags);
    this.info = hintsOf(call, info);
    this.#permissions = integer(call, 'mode', mode, 0, 0o7777);
    this.#needsShortcut = needsShortcut(call, this.place);
    this.#what = alone(call, this);
  }

  #openWith(extra: number): number {
    const { O_RDONLY, O_WRONLY, O_RDWR, O_NONBLOCK } = this.#fs.constants;
    // O_NONBLOCK keeps a named pipe from holding the call up.
    const open = (access: number) =>
      this.#fs.openSync(this.place.bytes, access | extra | O_NONBLOCK, this.#permissions);
    try {
      return open(this.mode.write ? O_RDWR : O_RDONLY);
    } catch (error) {
      if (this.mode.read || (error as NodeJS.ErrnoException).code !== 'EACCES') throw error;
      this.readable = false;
      return open(O_WRONLY);
    }
  }

  /** Only the first rank creates. Nothing is truncated yet. */
  open(first: boolean): void {
    const { place, mode } = this;
    const { O_CREAT, O_EXCL } = this.#fs.constants;
    const hint = first ? '' : ', though rank 0 opened it; every rank must name the same file, and be able to reach it';
    const reach = (): void => {
      const creating = first && mode.create;
      const absent = creating && this.#fs.lstatSync(place.bytes, { throwIfNoEntry: false }) === undefined;
      this.descriptor = this.#openWith(creating ? O_CREAT | (mode.exclusive ? O_EXCL : 0) : 0);
      this.#created = absent;
      const stats = this.#fs.fstatSync(this.descriptor);
      if (stats.isDirectory()) throw systemError(this.#what, 'EISDIR');
      if (stats.isFIFO()) throw systemError(this.#what, 'ESPIPE', '; MPI cannot use a pipe');
      this.device = !stats.isFile();
      if (this.#needsShortcut) this.shortcut = this.#fs.openSync(rawBytes(place.folder), 'r');
      this.names = namesForMpi(place, this.shortcut);
    };
    withSystemErrors(this.#what, reach, hint);
  }

  truncate(): void {
    if (this.mode.truncate && !this.device)
      withSystemErrors(this.#what, () => this.#fs.ftruncateSync(this.descriptor!));
  }

  undo(): void {
    for (const held of [this.descriptor, this.shortcut]) if (held !== undefined) this.#fs.closeSync(held);
    if (this.#created) this.#fs.rmSync(this.place.bytes, { force: true });
  }
}

function openInMpi(what: OtherCall, comm: Communicator, opening: Opening, readable: boolean): number {
  const { names, mode, info } = opening;
  for (let i = 0; ; i++) {
    let handle!: number;
    try {
      agree(comm, what.call, () => {
        handle = fileCall(what, (addon) => addon.fileOpen(what.comm!.handle, names[i], readable, mode.write, info));
        if (comm.rank === 0) opening.truncate();
      });
      return handle;
    } catch (error) {
      if (i + 1 < names.length) continue;
      if (readable || (error as MpiError).code !== 'MPI_ERR_ACCESS') throw error;
      throw systemError(what, 'EACCES', '; this MPI needs permission to read a file that it writes');
    }
  }
}

/** A communicator for one file's traffic. Unlike `dup()`, it runs none of the program's attribute callbacks. */
function privateCopy(call: string, comm: unknown): Communicator {
  const parent = useIntra(call, comm, 'comm');
  return makeComm(call, parent, (addon) => addon.commDup(parent.handle, undefined));
}

/** `wish` checks the arguments. It runs once the ranks can tell each other of a failure. */
export function open(call: string, given: unknown, wish: () => Wish): FileState {
  const comm = privateCopy(call, given);
  let opening!: Opening;
  try {
    const asked = agree(comm, call, () => {
      opening = new Opening(call, wish());
      if (comm.rank === 0) opening.open(true);
      return [fingerprint(JSON.stringify([opening.mode.flags, opening.info]))];
    });
    if (asked.low[0] !== asked.high[0]) throw differenceError(call, '"flags" and "info"');
    const { low, high } = agree(comm, call, () => {
      if (comm.rank !== 0) opening.open(false);
      return [Number(opening.readable), opening.names.length];
    });
    if (low[1] !== high[1]) throw differenceError(call, '"path"');

    const what: OtherCall = { ...alone(call, opening), comm: stateOf(call, comm) };
    const { place, mode, descriptor, shortcut, device } = opening;
    const readable = low[0] === 1;
    const handle = openInMpi(what, comm, opening, readable);
    const view = { layout: wholeFile(), unit: 1, sameView: true, canShare: false, position: 0 };
    const usage = { readable, requests: new Set<never>(), bytesInFlight: 0, closed: false };
    return register({ handle, place, mode, comm, descriptor: descriptor!, shortcut, device, ...view, ...usage }, what);
  } catch (error) {
    (opening as Opening | undefined)?.undo();
    comm.free();
    throw error;
  }
}
