// Windows, out and in.
import { kindOfClass } from '../data/allocate.ts';
import { integer, integers, withLength } from '../data/arguments.ts';
import { INTERNAL } from '../data/resource.ts';
import type { ArrayConstructor, TypedArray } from '../native/arrays.ts';
import type { CommInfo } from '../native/descriptions.ts';
import { rangeError, typeError } from '../native/errors.ts';
import { NO_HANDLE } from '../native/layout.ts';
import { local, mpi } from '../native/mpi.ts';
import { windows } from '../native/window.ts';
import { Attachments } from '../window/dynamic.ts';
import { register } from '../window/free.ts';
import { arrayOver } from '../window/memory.ts';
import { WindowState } from '../window/state.ts';
import { live } from '../window/synchronized.ts';
import { Window } from '../window/window.ts';
import { ask } from './addon.ts';
import { originOf, Owners, type Taking } from './taking.ts';

const owners = new Owners<WindowState>('window', ({ freed }) => freed);

export function giveWindow(call: string, given: unknown): bigint {
  const window = live(call, given);
  const raw = ask(call, (addon) => addon.rawOf('window', window.handle));
  owners.noteGiven(raw, window);
  mpi.shared('window', window);
  return raw;
}

function lengthsOf(call: string, given: unknown, ranks: number): number[] {
  if (given === undefined) {
    const problem = 'only a collective call could tell how long the parts of the other ranks are';
    throw typeError(call, `${problem}, so give { lengths }: one number of elements for all ranks, or one for each`);
  }
  const limit = Number.MAX_SAFE_INTEGER;
  if (typeof given === 'number') return new Array<number>(ranks).fill(integer(call, 'lengths', given, 0, limit));
  return withLength(call, 'lengths', integers(call, 'lengths', given, 0, limit), ranks, 'rank');
}

export function takeWindow(taking: Taking, arrayType: unknown, givenLengths: unknown): Window<TypedArray> {
  const { call, raw, own } = taking;
  const kind = kindOfClass(call, 'type', arrayType ?? Uint8Array);
  const { type } = kind;
  owners.refuseSecond(taking);
  const { rank, size, flavor, bytes, unit } = ask(call, (addon) => addon.windowDescribe(raw));
  const dynamic = flavor === 'dynamic';
  const lengths = lengthsOf(call, dynamic ? 0 : givenLengths, size);
  // A rank with no memory may have given any unit.
  if (!dynamic && bytes > 0 && unit !== type.size) {
    const problem = `the window's displacement unit is ${unit} bytes, but an element of "type" (${type.name}) has ${type.size}`;
    throw typeError(call, problem, 'ERR_INVALID_ARG_VALUE');
  }
  const ownBytes = lengths[rank] * type.size;
  if (ownBytes > bytes) {
    throw rangeError(
      call,
      `"lengths" gives this rank ${lengths[rank]} elements, but it has ${Math.floor(bytes / type.size)}`,
    );
  }

  const handle = ask(call, (addon) => addon.windowTake(raw, own, ownBytes));
  // MPI cannot tell a window's communicator, so this stands for one that has been freed.
  const comm: CommInfo = { handle: NO_HANDLE, rank, size, peers: size, inter: false, label: `${call}()`, freed: true };
  const sample = kind.allocate(0);
  const storage = (Buffer.isBuffer(sample) ? Uint8Array : sample.constructor) as ArrayConstructor;
  const window = new WindowState(handle, flavor, comm, type, storage);
  window.label = local(call, () => windows.windowGetName(handle)) || `a window from ${call}()`;
  window.lengths = lengths.every((length) => length === lengths[0]) ? lengths[0] : lengths;
  window.foreignMemory = !dynamic;
  if (dynamic) {
    window.attachments = new Attachments(undefined);
    window.arrays.set(rank, sample);
  } else arrayOver(call, window, rank);
  register(window);
  owners.noteTaken(taking, window);
  mpi.shared('window', window);
  mpi.opened('window', window, originOf(taking));
  return new Window(INTERNAL, window);
}
