// A file's size, view, pointers and settings. MPI-3.1 §13.2, §13.3 and §13.6.
import { flag, oneOf } from '../data/arguments.ts';
import { type Datatype, typeOf } from '../data/datatype.ts';
import { type Representation, representationOf, requirePortable } from '../data/external32.ts';
import { checkedOptions } from '../data/options.ts';
import type { Info } from '../data/strings.ts';
import { hintsWithoutLocks, requireNoLocking } from '../faults/files.ts';
import type { InfoEntries } from '../native/addon.ts';
import { rangeError, stateError } from '../native/errors.ts';
import { systemError } from '../native/file-errors.ts';
import { type FileAddon, fileCall, roomOnDisk } from '../native/file.ts';
import { agree, agreeOn, differenceError, fingerprint, onFirstRank } from './agree.ts';
import { settle } from './close.ts';
import { hintsOf } from './hints.ts';
import { type Layout, layoutOf } from './layout.ts';
import { VIEW_OPTIONS } from './options.ts';
import { requireSharedPointer, setSharedPosition, sharedPosition } from './shared.ts';
import { alone, type FileState, type FileView, grainOf, jointly, requireAccess, sizeOf } from './state.ts';
import { wideInteger } from './transfer.ts';
import { extend } from './turns.ts';

/** What a seek counts from. */
export type Whence = 'start' | 'current' | 'end';

/** The options of `setView`. Every rank must give the same. */
export interface ViewOptions {
  /** Hints for MPI. */
  info?: Info;
  /** 'external32' stores each buffer's elements in MPI's portable, big-endian form. Default: 'native'. MPI-3.1 §13.5. */
  representation?: Representation;
}

/** A collective call that MPI allows only when no access is pending. It ends with a barrier. */
function change(call: string, file: FileState, body: (addon: FileAddon) => void): void {
  settle(file);
  agree(file.comm, call, () => fileCall(jointly(call, file), body));
}

function agreedSize(call: string, file: FileState, size: unknown): number {
  return agreeOn(file.comm, call, '"size"', () => {
    requireAccess(call, file, true);
    settle(file);
    return wideInteger(call, 'size', size);
  });
}

export function resize(file: FileState, size: unknown): void {
  const bytes = agreedSize('resize', file, size);
  change('resize', file, (addon) => addon.fileResize(file.handle, bytes));
}

// MPI_File_preallocate reads and rewrites the whole file, and not every library's notices a full disk.
export function preallocate(file: FileState, size: unknown): void {
  const call = 'preallocate';
  const bytes = agreedSize(call, file, size);
  if (file.mode.plain) return change(call, file, (addon) => addon.filePreallocate(file.handle, bytes));
  onFirstRank(file.comm, call, () => {
    const what = alone(call, file);
    // An attempt that is bound to fail would fill the disk for everybody meanwhile.
    const room = roomOnDisk(file.descriptor, bytes);
    if (bytes - sizeOf(call, file) > Math.max(room, 0)) throw systemError(what, room < 0 ? 'EFBIG' : 'ENOSPC');
    extend(call, file, bytes, false);
  });
}

export function sync(file: FileState, call = 'sync'): void {
  agree(file.comm, call, () => settle(file));
  if (file.mode.plain || (file.mode.write && !file.device)) change(call, file, (addon) => addon.fileSync(file.handle));
}

export function setAtomicity(file: FileState, given: unknown): void {
  const call = 'setAtomicity';
  const atomic = agreeOn(file.comm, call, '"atomic"', () => flag(call, 'atomic', given));
  if (atomic && !file.locks) requireNoLocking(alone(call, file), file.handle, 'for atomic mode');
  change(call, file, (addon) => addon.fileSetAtomicity(file.handle, atomic));
}

const usable = (file: FileState, hints: InfoEntries): InfoEntries => (file.locks ? hints : hintsWithoutLocks(hints));

export function setInfo(file: FileState, info: unknown): void {
  const hints = agreeOn(file.comm, 'setInfo', '"info"', () => hintsOf('setInfo', info));
  change('setInfo', file, (addon) => addon.fileSetInfo(file.handle, usable(file, hints)));
}

/** Gives each rank the view that `describe` makes there. */
export function applyView(
  call: string,
  file: FileState,
  describe: () => { layout: Layout; unit: number; hints: InfoEntries; view?: FileView },
): void {
  let described!: ReturnType<typeof describe>;
  const { low, high } = agree(file.comm, call, () => {
    const { layout, unit, hints, view } = (described = describe());
    const options = [view?.representation, ...hints].join('\0');
    const pattern = layout.blocks?.reduce((hash, value) => Math.imul(hash, 31) + value, layout.extent);
    return [unit, fingerprint(options), fingerprint(`${layout.start} ${layout.size > 0} ${pattern}`)];
  });
  if (low[0] !== high[0] || low[1] !== high[1])
    throw differenceError(call, 'size of "etype", and the same "info" and "representation"');
  const { layout, unit, hints, view = file.view } = described;
  const { start, blocks, extent } = layout;
  const grain = grainOf({ mode: file.mode, unit });
  change(call, file, (addon) => addon.fileSetView(file.handle, start, grain, blocks, extent, usable(file, hints)));
  Object.assign(file, { view, layout, unit, position: 0, sameView: low[2] === high[2] });
}

export function setView(
  file: FileState,
  displacement: unknown,
  etype: Datatype,
  filetype: Datatype,
  options: ViewOptions | undefined,
): void {
  const call = 'setView';
  applyView(call, file, () => {
    const given = checkedOptions(call, options, VIEW_OPTIONS);
    const [hints, representation] = [hintsOf(call, given.info), representationOf(call, given.representation)];
    const start = wideInteger(call, 'displacement', displacement);
    const [{ size: unit }, pattern] = [typeOf(call, 'etype', etype), typeOf(call, 'filetype', filetype)];
    if (file.mode.append) throw stateError(call, `${file.place.label} is open for appending; a view needs 'r+'`);
    if (unit === 0 || pattern.size % unit !== 0) {
      throw rangeError(call, `"filetype" has ${pattern.size} bytes, which is no multiple of the ${unit} of "etype"`);
    }
    if (representation !== 'native') requirePortable(call, pattern);
    const view = { displacement: start, etype, filetype, ...(representation !== 'native' && { representation }) };
    return { layout: layoutOf(call, start, pattern), unit, hints, view };
  });
}

type Move = readonly [distance: number, from: Whence];

function moveOf(call: string, offset: unknown, whence: unknown): Move {
  const distance = wideInteger(call, 'offset', offset, -Number.MAX_SAFE_INTEGER);
  return [distance, oneOf(call, 'whence', whence, ['start', 'current', 'end'])];
}

/** Where a seek leads, in bytes of the view. */
function target(call: string, file: FileState, [distance, from]: Move, current: () => number): number {
  const { unit, layout } = file;
  const base = from === 'start' ? 0 : from === 'current' ? current() : layout.bytesBefore(sizeOf(call, file));
  return wideInteger(call, 'the new position', Math.ceil(base / unit) + distance, 0, unit) * unit;
}

export function seek(file: FileState, offset: unknown, whence: unknown): number {
  file.position = target('seek', file, moveOf('seek', offset, whence), () => file.position);
  return file.position / file.unit;
}

export function seekShared(file: FileState, offset: unknown, whence: unknown): number {
  const call = 'seekShared';
  const move = agreeOn(file.comm, call, '"offset" and "whence"', () => {
    requireSharedPointer(call, file);
    return moveOf(call, offset, whence);
  });
  if (file.mode.plain) {
    fileCall(jointly(call, file), (addon) => addon.fileSeekShared(file.handle, ...move));
    return sharedPosition(call, file) / file.unit;
  }
  const position = onFirstRank(file.comm, call, () => target(call, file, move, () => sharedPosition(call, file)));
  setSharedPosition(call, file, position);
  return position / file.unit;
}
