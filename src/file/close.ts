// Closing a file. MPI-3.1 §13.2.2.
import type { OtherCall } from '../native/descriptions.ts';
import { MpiError } from '../native/errors.ts';
import { withSystemErrors } from '../native/file-errors.ts';
import { fileCall } from '../native/file.ts';
import { beforeFinalize, closureError, currentPhase, defer, enter, isInClosure } from '../native/gate.ts';
import { WAIT_ALL } from '../native/layout.ts';
import { mpi } from '../native/mpi.ts';
import { onFirstRank, tryToAgree } from './agree.ts';
import { alone, type FileState, jointly, NO_DESCRIPTOR } from './state.ts';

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

// The libraries' own mode would go by the working directory of now. NFS cannot delete what a rank holds open.
function deleteClosed(file: FileState): void {
  const remove = () => process.getBuiltinModule('node:fs').rmSync(file.home, { force: true });
  file.comm.barrier();
  onFirstRank(file.comm, 'close', () => withSystemErrors(alone('close', file), remove));
}

function release(file: FileState): void {
  unclosed!.delete(file);
  file.closed = true;
  try {
    fileCall(jointly('close', file), (addon) => addon.fileClose(file.handle));
  } finally {
    mpi.closed('file', file);
    const { closeSync } = process.getBuiltinModule('node:fs');
    for (const held of [file.descriptor, file.shortcut])
      if (held !== undefined && held !== NO_DESCRIPTOR) closeSync(held);
    try {
      if (file.mode.deleteOnClose && !file.mode.plain) deleteClosed(file);
    } finally {
      file.comm.free();
    }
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
  const putOff = disposing && file.ranks > 1;
  if (!disposing) enter('close');
  if (file.closed) return;
  file.closed = true;
  if (putOff) settle(file);
  if (putOff || !attempt(file)) defer(() => insist(file));
}
