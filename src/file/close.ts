// Closing a file. MPI-3.1 §13.2.2.
import type { OtherCall } from '../native/descriptions.ts';
import { MpiError } from '../native/errors.ts';
import { fileCall } from '../native/file.ts';
import { beforeFinalize, closureError, currentPhase, defer, enter, isInClosure } from '../native/gate.ts';
import { WAIT_ALL } from '../native/layout.ts';
import { mpi } from '../native/mpi.ts';
import { tryToAgree } from './agree.ts';
import { type FileState, jointly } from './state.ts';

/** In the order of opening, which the ranks of a file have in common. */
let unclosed: Set<FileState> | undefined;

export function register(file: FileState, origin: OtherCall): FileState {
  if (unclosed === undefined) beforeFinalize(() => unclosed!.forEach(insist));
  (unclosed ??= new Set()).add(file);
  mpi.opened('file', file, origin);
  return file;
}

/** Completes this rank's nonblocking accesses, which need no other rank. Their results stay with their requests. */
export function settle(file: FileState): void {
  for (const task of file.requests) while (task.active) mpi.complete(WAIT_ALL, [task]);
}

function release(file: FileState): void {
  unclosed!.delete(file);
  file.closed = true;
  try {
    fileCall(jointly('close', file), (addon) => addon.fileClose(file.handle));
  } finally {
    mpi.closed('file', file);
    file.comm.free();
    const { closeSync } = process.getBuiltinModule('node:fs');
    for (const held of [file.descriptor, file.shortcut]) if (held !== undefined) closeSync(held);
  }
}

/** Closes the file, unless the other ranks are in another of its collective calls, which then throws there. */
function attempt(file: FileState): boolean {
  settle(file);
  if (tryToAgree(file.comm, 'close', () => {}) === undefined) return false;
  release(file);
  // Data was lost, and this is the last chance to say so.
  for (const task of file.requests) if (!task.taken && task.result instanceof MpiError) task.take();
  return true;
}

function insist(file: FileState): void {
  while (unclosed!.has(file)) attempt(file);
}

/** With `disposing`, an exception may be unwinding, so this must not wait for another rank. */
export function close(file: FileState, disposing: boolean): void {
  // One that was disposed of still has its wait ahead of it.
  if (file.closed && (disposing || !unclosed!.has(file))) return;
  if (isInClosure()) throw closureError('close');
  if (currentPhase() !== 'running') return;
  const putOff = disposing && file.comm.size > 1;
  if (!disposing) enter('close');
  if (file.closed) return;
  file.closed = true;
  if (putOff) settle(file);
  if (putOff || !attempt(file)) defer(() => insist(file));
}
