// A file that ranks in other languages share. Each collective call is the one MPI call that they make, and no more.
// Its communicator holds this rank alone, so whatever the ranks of another file agree on is decided here in silence.
import { useIntra } from '../comm/construct.ts';
import { needsShortcut, shortcutTo } from '../faults/files.ts';
import type { OtherCall } from '../native/descriptions.ts';
import { withSystemErrors } from '../native/file-errors.ts';
import { access, type AccessKind, openFile } from '../native/file.ts';
import { pin } from '../native/pin.ts';
import type { Request } from '../request/request.ts';
import type { Nonblocking } from '../request/start.ts';
import { advance, OWN_POINTER, positionOf, post } from './access.ts';
import { register } from './close.ts';
import { ownCommunicator } from './create.ts';
import { hintsOf } from './hints.ts';
import { modeOf } from './mode.ts';
import type { Wish } from './open.ts';
import { plainName } from './path.ts';
import { requireSharedPointer } from './shared.ts';
import { alone, type FileState, jointly, newState, NO_DESCRIPTOR } from './state.ts';
import { endPastGaps, type FileStatus, finish, place, prepare, type Transfer, writeLastItem } from './transfer.ts';

/** Only MPI need understand the path, which may start with a kind of file system. */
function descriptorOf(path: Buffer): Pick<FileState, 'descriptor' | 'device'> {
  const fs = process.getBuiltinModule('node:fs');
  try {
    const descriptor = fs.openSync(path, fs.constants.O_RDONLY | fs.constants.O_NONBLOCK);
    return { descriptor, device: !fs.fstatSync(descriptor).isFile() };
  } catch {
    return { descriptor: NO_DESCRIPTOR, device: false };
  }
}

export function openPlain(call: string, given: unknown, wish: Wish): FileState {
  const parent = useIntra(call, given, 'comm');
  const { place } = wish;
  const mode = modeOf(call, wish.flags, wish);
  const hints = hintsOf(call, wish.info);
  const what: OtherCall = { ...alone(call, wish), comm: parent };
  const shortcut = needsShortcut(call, place) ? withSystemErrors(what, () => shortcutTo(call, place)) : undefined;
  let handle;
  try {
    handle = openFile(what, parent, plainName(place, shortcut), mode, hints);
  } catch (error) {
    if (shortcut !== undefined) process.getBuiltinModule('node:fs').closeSync(shortcut);
    throw error;
  }
  const system = { ...descriptorOf(place.bytes), shortcut, home: place.bytes, readable: true, locks: true, turn: 0 };
  const comm = ownCommunicator(call, parent);
  return register(newState({ handle, place, mode, comm, ranks: parent.size, ...system }), what);
}

function begin(transfer: Transfer, offset: unknown): AccessKind {
  const { call, file, writing } = transfer;
  advance(place(transfer, positionOf(call, file, offset)), offset);
  if (endPastGaps(transfer) > 0) writeLastItem(transfer);
  return `${writing ? 'write' : 'read'}${offset === OWN_POINTER ? 'All' : 'AtAll'}`;
}

function moveJointly(transfer: Transfer, kind: AccessKind): FileStatus {
  const { call, file, bytes, position } = transfer;
  const moved = access(jointly(call, file, bytes.count), file.handle, kind, position, bytes);
  return finish(transfer, bytes.count === 0 ? 0 : moved);
}

export function moveAllPlain(transfer: Transfer, offset: unknown): FileStatus {
  return moveJointly(transfer, begin(transfer, offset));
}

export function startAllPlain(transfer: Transfer, offset: unknown, options: Nonblocking): Request<FileStatus> {
  pin(transfer.call, transfer.region.array);
  return post(transfer, begin(transfer, offset), options);
}

export function moveOrderedPlain(call: string, file: FileState, writing: boolean, data: unknown): FileStatus {
  requireSharedPointer(call, file);
  return moveJointly(prepare(call, file, writing, data), writing ? 'writeOrdered' : 'readOrdered');
}
