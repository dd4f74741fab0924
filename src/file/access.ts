// Reads and writes at an offset, or at this rank's own pointer. MPI-3.1 §13.4.2 and §13.4.3.
import { checkedOptions } from '../data/options.ts';
import { canStart } from '../faults/files.ts';
import type { OtherCall } from '../native/descriptions.ts';
import { access, type AccessKind, callAccess } from '../native/file.ts';
import { defer } from '../native/gate.ts';
import { NONBLOCKING } from '../native/layout.ts';
import { pin } from '../native/pin.ts';
import { type Request, taskOf } from '../request/request.ts';
import { driveRequest, type Nonblocking, ownersOf, startRequest } from '../request/start.ts';
import type { Task } from '../request/task.ts';
import { agree, onFirstRank } from './agree.ts';
import { REQUEST_OPTIONS } from './options.ts';
import { alone, type FileState, jointly } from './state.ts';
import { claimEnd, type FileStatus, finish, finishLater, moveAlone, needsCare, place, prepare } from './transfer.ts';
import { endPastGaps, type Transfer, wideInteger, writeLastItem } from './transfer.ts';

/** In place of an offset: at this rank's pointer, which then moves on. */
export const OWN_POINTER: unique symbol = Symbol('pointer');

export function positionOf(call: string, file: FileState, offset: unknown): number {
  return offset === OWN_POINTER ? file.position : wideInteger(call, 'offset', offset, 0, file.unit) * file.unit;
}

export function advance(transfer: Transfer, offset: unknown): Transfer {
  if (offset === OWN_POINTER) transfer.file.position = transfer.position + transfer.bytes.count;
  return transfer;
}

/** Readies an independent transfer. */
function begin(transfer: Transfer, offset: unknown): Transfer {
  const { call, file, writing, bytes } = transfer;
  const asked = positionOf(call, file, offset);
  place(transfer, writing && file.mode.append ? claimEnd(call, file, bytes.count) : asked);
  return advance(transfer, offset);
}

export function move(call: string, file: FileState, writing: boolean, offset: unknown, data: unknown): FileStatus {
  return moveAlone(begin(prepare(call, file, writing, data), offset));
}

/** Moves the transfer that `ready` gives on each rank. A write is in the file when this returns. */
function moveTogether(call: string, file: FileState, ready: () => Transfer, offset: unknown): FileStatus {
  let transfer!: Transfer;
  const [careful, farthest] = agree(file.comm, call, () => {
    transfer = ready();
    return [Number(needsCare(transfer)), endPastGaps(transfer)];
  }).high;
  const { writing, bytes, position } = advance(transfer, offset);
  let status!: FileStatus;
  if (careful) {
    agree(file.comm, call, () => void (status = moveAlone(transfer)));
    return status;
  }
  if (farthest > 0) agree(file.comm, call, () => void (endPastGaps(transfer) === farthest && writeLastItem(transfer)));
  try {
    const moved = access(
      jointly(call, file, bytes.count),
      file.handle,
      writing ? 'writeAtAll' : 'readAtAll',
      position,
      bytes,
    );
    status = finish(transfer, bytes.count === 0 ? 0 : moved);
  } catch (error) {
    // The library may have left the other ranks waiting inside its call, so this rank must not wait for them yet.
    if (writing) defer(() => tellOthers(call, file, error));
    throw error;
  }
  if (writing) agree(file.comm, call, () => {});
  return status;
}

function tellOthers(call: string, file: FileState, failure: unknown): void {
  try {
    agree(file.comm, call, () => {
      throw failure;
    });
  } catch (error) {
    if (error !== failure) throw error;
  }
}

/** Moves each rank's data right after the rank's before it. Every rank runs `claim`, which gives the first position. */
export function moveInOrder(
  call: string,
  file: FileState,
  ready: () => Transfer,
  claim: (bytes: number) => number,
  offset?: unknown,
): FileStatus {
  const { comm } = file;
  let transfer!: Transfer;
  agree(comm, call, () => void (transfer = ready()));
  const own = transfer.bytes.count;
  const through = comm.scan(own, 'sum');
  const first = claim(comm.bcast(through, comm.size - 1));
  return moveTogether(call, file, () => place(transfer, first + through - own), offset);
}

export function moveAll(call: string, file: FileState, writing: boolean, offset: unknown, data: unknown): FileStatus {
  const ready = (): Transfer => place(prepare(call, file, writing, data), positionOf(call, file, offset));
  if (!(writing && file.mode.append)) return moveTogether(call, file, ready, offset);
  const claim = (bytes: number): number => onFirstRank(file.comm, call, () => claimEnd(call, file, bytes));
  return moveInOrder(call, file, ready, claim, offset);
}

/** A checked copy of the options, so that no getter of the program's runs once the call has had an effect. */
export function nonblockingOf(call: string, options: Nonblocking | undefined): Nonblocking {
  const { scope, signal } = checkedOptions(call, options, REQUEST_OPTIONS);
  ownersOf(call, { scope, signal });
  return { scope, signal };
}

function track(file: FileState, request: Request<FileStatus>, bytes: number): Request<FileStatus> {
  const task = taskOf(request)!;
  file.requests.add(task);
  file.bytesInFlight += bytes;
  task.whenDone(() => {
    file.bytesInFlight -= bytes;
    if (!task.failed) file.requests.delete(task);
  });
  return request;
}

/** A request for work that is done at once, by blocking calls. */
export function completed({ call, file }: Transfer, options: Nonblocking, move: () => FileStatus): Request<FileStatus> {
  // The pointer has moved, so the work is done even if the signal has already fired.
  let end: (task: Task<FileStatus>) => void;
  try {
    const status = move();
    end = (task) => task.resolve(status);
  } catch (error) {
    end = (task) => task.reject(error);
  }
  const request = driveRequest(alone(call, file), options, end);
  return track(file, request, 0);
}

export function post(transfer: Transfer, kind: AccessKind, options: Nonblocking): Request<FileStatus> {
  const { call, file, writing, bytes, position } = transfer;
  const what: OtherCall = { ...alone(call, file, bytes.count), regions: [bytes] };
  const request = startRequest(
    what,
    options,
    (_, arrival) => finishLater(transfer, arrival.bytes),
    () => callAccess(file.handle, kind, NONBLOCKING, position, bytes),
  );
  return track(file, request, writing ? bytes.count : 0);
}

export function start(transfer: Transfer, offset: unknown, options: Nonblocking): Request<FileStatus> {
  const { call, writing, region } = transfer;
  // It can refuse the buffer, so it comes before the pointer moves.
  pin(call, region.array);
  const { bytes } = begin(transfer, offset);
  // Unpacking at completion is slower than MPI's own way, which cannot run inside another call.
  const unpacks = !writing && bytes.array !== region.array;
  if (bytes.count === 0 || unpacks || needsCare(transfer) || !canStart(transfer.file.layout))
    return completed(transfer, options, () => moveAlone(transfer));
  if (endPastGaps(transfer) > 0) writeLastItem(transfer);
  return post(transfer, writing ? 'write' : 'read', options);
}
