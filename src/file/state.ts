// What is known of an open file.
import { stateOf } from '../comm/base.ts';
import type { Communicator } from '../comm/communicator.ts';
import { Datatype } from '../data/datatype.ts';
import type { CommInfo, OtherCall } from '../native/descriptions.ts';
import { MpiError } from '../native/errors.ts';
import { fileCall } from '../native/file.ts';
import type { Task } from '../request/task.ts';
import { type Layout, wholeFile } from './layout.ts';
import type { Mode } from './mode.ts';
import type { Place } from './path.ts';

/** For a plain file that only MPI could open. */
export const NO_DESCRIPTOR = -1;

/** What a rank sees of a file, as given to `setView`. */
export interface FileView {
  /** The byte at which the view begins. */
  readonly displacement: number;
  /** What offsets count. */
  readonly etype: Datatype;
  /** The pattern that repeats through the file. */
  readonly filetype: Datatype;
  /** Absent for 'native'. */
  readonly representation?: 'external32';
}

/** What is settled when a file is opened. */
interface Opened {
  readonly handle: number;
  readonly place: Place;
  readonly mode: Mode;
  /** A private copy of the communicator that opened it. That of a plain file holds only this rank. */
  readonly comm: Communicator;
  /** How many ranks opened it. */
  readonly ranks: number;
  /** tsmpi's own descriptor of the file, for what MPI cannot tell or do. No data goes through it. */
  readonly descriptor: number;
  /** A descriptor of its folder, if the library reaches the file through one. */
  readonly shortcut: number | undefined;
  /** Its absolute path. */
  readonly home: Buffer;
  /** It is a device, and has no size. */
  readonly device: boolean;
  /** The system lets the library read it, which it may do to write around gaps. */
  readonly readable: boolean;
  /** Its file system has locks. */
  readonly locks: boolean;
  /** Which lock its ranks take turns by. */
  readonly turn: number;
}

export interface FileState extends Opened {
  /** Nonblocking accesses that MPI still works on, or whose failure the program may not have seen. */
  readonly requests: Set<Task>;
  /** The bytes of the nonblocking writes under way. */
  bytesInFlight: number;
  view: FileView;
  layout: Layout;
  /** The bytes in one element of the view. */
  unit: number;
  /** Every rank has the same view. */
  sameView: boolean;
  /** The library is known to be able to keep a shared pointer. */
  canShare: boolean;
  /** This rank's pointer, in bytes of the view. It is kept here, as libraries differ on where a short read leaves it. */
  position: number;
  /** The program may no longer use it. MPI may have yet to close it. */
  closed: boolean;
}

export function newState(opened: Opened): FileState {
  const view = { displacement: 0, etype: Datatype.byte, filetype: Datatype.byte };
  const seen = { view, layout: wholeFile(), unit: 1, sameView: true, canShare: false, position: 0 };
  return { ...opened, ...seen, requests: new Set(), bytesInFlight: 0, closed: false };
}

/** The bytes in MPI's own etype. It is one byte, unless it must match that of ranks in other languages. */
export function grainOf({ mode, unit }: Pick<FileState, 'mode' | 'unit'>): number {
  return mode.plain ? unit : 1;
}

export function commOf(file: FileState): CommInfo {
  return stateOf('file', file.comm);
}

/** Describes a call that involves no other rank. */
export function alone(call: string, { place }: { place: Place }, bytes?: number): OtherCall {
  return { family: 'other', call, detail: place.label, bytes };
}

/** Describes a call that every rank must make. */
export function jointly(call: string, file: FileState, bytes?: number): OtherCall {
  return { family: 'other', call, comm: commOf(file), detail: file.place.label, bytes };
}

export function sizeOf(call: string, file: FileState): number {
  return fileCall(alone(call, file), (addon) => addon.fileSize(file.handle));
}

export function requireAccess(call: string, { mode, place }: FileState, writing: boolean): void {
  if (writing ? mode.write : mode.read) return;
  const problem = `the flags '${mode.flags}' do not allow ${writing ? 'writing' : 'reading'}`;
  throw new MpiError(writing ? 'MPI_ERR_READ_ONLY' : 'MPI_ERR_ACCESS', `${call} of ${place.label}: ${problem}`);
}
