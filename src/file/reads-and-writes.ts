import type { Data } from '../data/region.ts';
import { INTERNAL, refuseConstruction } from '../data/resource.ts';
import { stateError, wrongType } from '../native/errors.ts';
import { enter } from '../native/gate.ts';
import type { Request } from '../request/request.ts';
import type { Nonblocking } from '../request/start.ts';
import { move, moveAll, nonblockingOf, OWN_POINTER, start } from './access.ts';
import { checkNoMore } from './options.ts';
import { moveAllPlain, moveOrderedPlain, startAllPlain } from './plain.ts';
import { moveOrdered, moveShared, startShared } from './shared.ts';
import type { FileState } from './state.ts';
import { type FileStatus, prepare } from './transfer.ts';

/** @internal A file's state, closed or not. */
export let fileStateOf: (call: string, file: unknown) => FileState;

/** @internal Begins a public call on a file: gives its state, or throws if it or MPI cannot be used. */
export function useFile(call: string, file: unknown): FileState {
  enter(call);
  const state = fileStateOf(call, file);
  if (state.closed) throw stateError(call, `the file ${state.place.label} has been closed`, 'ERR_MPI_FREED');
  return state;
}

function startAccess(
  call: string,
  file: unknown,
  writing: boolean,
  offset: unknown,
  data: unknown,
  options: Nonblocking | undefined,
): Request<FileStatus> {
  const checked = nonblockingOf(call, options);
  const transfer = prepare(call, useFile(call, file), writing, data);
  return (transfer.file.mode.plain && call.endsWith('All') ? startAllPlain : start)(transfer, offset, checked);
}

function accessAll(call: string, file: unknown, writing: boolean, offset: unknown, data: unknown): FileStatus {
  const state = useFile(call, file);
  if (state.mode.plain) return moveAllPlain(prepare(call, state, writing, data), offset);
  return moveAll(call, state, writing, offset, data);
}

function accessOrdered(call: string, file: unknown, writing: boolean, data: unknown): FileStatus {
  const state = useFile(call, file);
  return (state.mode.plain ? moveOrderedPlain : moveOrdered)(call, state, writing, data);
}

/** The reads and writes of a {@link File}. MPI-3.1 §13.4. */
export class ReadsAndWrites {
  readonly #state: FileState;

  /** @internal */
  constructor(key: typeof INTERNAL, state: FileState) {
    refuseConstruction(key, 'File', 'File.open()');
    this.#state = state;
  }

  static {
    fileStateOf = (call, file) => {
      if (typeof file === 'object' && file !== null && #state in file) return file.#state;
      throw wrongType(call, 'this', 'a File', file);
    };
  }

  /** Reads from `offset`, which counts the elements of the view: bytes, until `setView` is called. MPI-3.1 §13.4.2. */
  readAt(offset: number | bigint, into: Data, ...surplus: []): FileStatus {
    checkNoMore('readAt', surplus);
    return move('readAt', useFile('readAt', this), false, offset, into);
  }

  /** {@link readAt} on every rank together, so that MPI can join their pieces. */
  readAtAll(offset: number | bigint, into: Data, ...surplus: []): FileStatus {
    checkNoMore('readAtAll', surplus);
    return accessAll('readAtAll', this, false, offset, into);
  }

  /** Starts {@link readAt}. */
  ireadAt(offset: number | bigint, into: Data, options?: Nonblocking): Request<FileStatus> {
    return startAccess('ireadAt', this, false, offset, into, options);
  }

  /** MPI's name for starting {@link readAtAll}. Each rank's part goes on alone, as in {@link ireadAt}. */
  ireadAtAll(offset: number | bigint, into: Data, options?: Nonblocking): Request<FileStatus> {
    return startAccess('ireadAtAll', this, false, offset, into, options);
  }

  /** Writes at `offset`, which counts the elements of the view. It writes everything, or throws. */
  writeAt(offset: number | bigint, data: Data, ...surplus: []): FileStatus {
    checkNoMore('writeAt', surplus);
    return move('writeAt', useFile('writeAt', this), true, offset, data);
  }

  /** {@link writeAt} on every rank together, so that MPI can join their pieces. All are in the file on return. */
  writeAtAll(offset: number | bigint, data: Data, ...surplus: []): FileStatus {
    checkNoMore('writeAtAll', surplus);
    return accessAll('writeAtAll', this, true, offset, data);
  }

  /** Starts {@link writeAt}. */
  iwriteAt(offset: number | bigint, data: Data, options?: Nonblocking): Request<FileStatus> {
    return startAccess('iwriteAt', this, true, offset, data, options);
  }

  /** MPI's name for starting {@link writeAtAll}. Each rank's part goes on alone, as in {@link iwriteAt}. */
  iwriteAtAll(offset: number | bigint, data: Data, options?: Nonblocking): Request<FileStatus> {
    return startAccess('iwriteAtAll', this, true, offset, data, options);
  }

  /** Reads at this rank's own pointer, and moves that past what it read. MPI-3.1 §13.4.3. */
  read(into: Data, ...surplus: []): FileStatus {
    checkNoMore('read', surplus);
    return move('read', useFile('read', this), false, OWN_POINTER, into);
  }

  /** {@link read} on every rank together, so that MPI can join their pieces. */
  readAll(into: Data, ...surplus: []): FileStatus {
    checkNoMore('readAll', surplus);
    return accessAll('readAll', this, false, OWN_POINTER, into);
  }

  /** Starts {@link read}. */
  iread(into: Data, options?: Nonblocking): Request<FileStatus> {
    return startAccess('iread', this, false, OWN_POINTER, into, options);
  }

  /** MPI's name for starting {@link readAll}. Each rank's part goes on alone, as in {@link iread}. */
  ireadAll(into: Data, options?: Nonblocking): Request<FileStatus> {
    return startAccess('ireadAll', this, false, OWN_POINTER, into, options);
  }

  /** Writes at this rank's own pointer, and moves that past the data. */
  write(data: Data, ...surplus: []): FileStatus {
    checkNoMore('write', surplus);
    return move('write', useFile('write', this), true, OWN_POINTER, data);
  }

  /** {@link write} on every rank together, so that MPI can join their pieces. All are in the file on return. */
  writeAll(data: Data, ...surplus: []): FileStatus {
    checkNoMore('writeAll', surplus);
    return accessAll('writeAll', this, true, OWN_POINTER, data);
  }

  /** Starts {@link write}. */
  iwrite(data: Data, options?: Nonblocking): Request<FileStatus> {
    return startAccess('iwrite', this, true, OWN_POINTER, data, options);
  }

  /** MPI's name for starting {@link writeAll}. Each rank's part goes on alone, as in {@link iwrite}. */
  iwriteAll(data: Data, options?: Nonblocking): Request<FileStatus> {
    return startAccess('iwriteAll', this, true, OWN_POINTER, data, options);
  }

  /** Reads at the pointer that all ranks share. No two calls get the same data. MPI-3.1 §13.4.4. */
  readShared(into: Data, ...surplus: []): FileStatus {
    checkNoMore('readShared', surplus);
    return moveShared('readShared', useFile('readShared', this), false, into);
  }

  /** Starts {@link readShared}. */
  ireadShared(into: Data, options?: Nonblocking): Request<FileStatus> {
    const checked = nonblockingOf('ireadShared', options);
    return startShared('ireadShared', useFile('ireadShared', this), false, into, checked);
  }

  /** {@link readShared} on every rank together, in the order of their ranks. */
  readOrdered(into: Data, ...surplus: []): FileStatus {
    checkNoMore('readOrdered', surplus);
    return accessOrdered('readOrdered', this, false, into);
  }

  /** Writes at the pointer that all ranks share. Calls land one after another, in no fixed order. */
  writeShared(data: Data, ...surplus: []): FileStatus {
    checkNoMore('writeShared', surplus);
    return moveShared('writeShared', useFile('writeShared', this), true, data);
  }

  /** Starts {@link writeShared}. */
  iwriteShared(data: Data, options?: Nonblocking): Request<FileStatus> {
    const checked = nonblockingOf('iwriteShared', options);
    return startShared('iwriteShared', useFile('iwriteShared', this), true, data, checked);
  }

  /** {@link writeShared} on every rank together, in the order of their ranks. */
  writeOrdered(data: Data, ...surplus: []): FileStatus {
    checkNoMore('writeOrdered', surplus);
    return accessOrdered('writeOrdered', this, true, data);
  }
}
