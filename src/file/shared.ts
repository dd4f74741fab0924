// The pointer that all ranks share. MPI-3.1 §13.4.4.
import { refusal, requireHiddenFile, requireNoLocking } from '../faults/files.ts';
import { access, fileCall } from '../native/file.ts';
import type { Request } from '../request/request.ts';
import type { Nonblocking } from '../request/start.ts';
import { completed, move, moveAll, moveInOrder, post, start } from './access.ts';
import { onFirstRank } from './agree.ts';
import { alone, type FileState, grainOf, jointly } from './state.ts';
import { type FileStatus, finish, needsCare, place, prepare } from './transfer.ts';
import { endPastGaps, type Transfer, writeLastItem } from './transfer.ts';
import { exclusively } from './turns.ts';

export function requireSharedPointer(call: string, file: FileState): void {
  const what = alone(call, file);
  if (!file.sameView) throw refusal(what, 'the shared pointer needs the same view on every rank');
  if (file.canShare) return;
  if (!file.locks) requireNoLocking(what, file.handle, 'for the shared pointer');
  requireHiddenFile(what, file.handle, file.place, file.shortcut);
  file.canShare = true;
}

/** In bytes of the view. */
export function sharedPosition(call: string, file: FileState): number {
  requireSharedPointer(call, file);
  return fileCall(alone(call, file), (addon) => addon.fileSharedPosition(file.handle)) * grainOf(file);
}

export function setSharedPosition(call: string, file: FileState, position: number): void {
  fileCall(jointly(call, file), (addon) => addon.fileSeekShared(file.handle, position, 'start'));
}

function prepareShared(call: string, file: FileState, writing: boolean, data: unknown): Transfer {
  const transfer = prepare(call, file, writing, data);
  requireSharedPointer(call, file);
  return transfer;
}

function moveByLibrary(transfer: Transfer): FileStatus {
  const { call, file, writing, bytes } = transfer;
  if (bytes.count === 0 || file.layout.size === 0) return { count: 0 };
  const kind = writing ? 'writeShared' : 'readShared';
  return finish(transfer, access(alone(call, file, bytes.count), file.handle, kind, 0, bytes));
}

function moveAtPointer(transfer: Transfer): FileStatus {
  const { call, file } = transfer;
  // Ranks in other languages would not wait their turn.
  if (file.layout.blocks === undefined || file.mode.plain) return moveByLibrary(transfer);
  // Through a view with gaps libraries go wrong at the end of the file, so the pointer is held still to find that.
  return exclusively(call, file, () => {
    if (endPastGaps(place(transfer, sharedPosition(call, file))) > 0) writeLastItem(transfer);
    return moveByLibrary(transfer);
  });
}

export function moveShared(call: string, file: FileState, writing: boolean, data: unknown): FileStatus {
  if (writing && file.mode.append) return move(call, file, true, 0, data);
  return moveAtPointer(prepareShared(call, file, writing, data));
}

export function startShared(
  call: string,
  file: FileState,
  writing: boolean,
  data: unknown,
  options: Nonblocking,
): Request<FileStatus> {
  if (writing && file.mode.append) return start(prepare(call, file, true, data), 0, options);
  const transfer = prepareShared(call, file, writing, data);
  // Where a read will land is not known beforehand, and one that meets the end of the file may never complete.
  const atOnce = !writing || transfer.bytes.count === 0 || file.layout.blocks !== undefined || needsCare(transfer);
  return atOnce ? completed(transfer, options, () => moveAtPointer(transfer)) : post(transfer, 'writeShared', options);
}

/** The library's own ordered calls are not used, as they do not tell where each rank's data lies. */
export function moveOrdered(call: string, file: FileState, writing: boolean, data: unknown): FileStatus {
  if (writing && file.mode.append) return moveAll(call, file, true, 0, data);
  function ready(): Transfer {
    requireSharedPointer(call, file);
    return prepare(call, file, writing, data);
  }
  return moveInOrder(call, file, ready, (bytes) => {
    const first = onFirstRank(file.comm, call, () => sharedPosition(call, file));
    setSharedPosition(call, file, first + bytes);
    return first;
  });
}
