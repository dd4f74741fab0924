// Typed arrays over MPI's memory. They must be detached before MPI frees it, and nothing else may still use it.
import { bufferOf, isDetached, type TypedArray } from '../native/arrays.ts';
import { typeError } from '../native/errors.ts';
import { local } from '../native/mpi.ts';
import { pinUnmarked } from '../native/pin.ts';
import { windows } from '../native/window.ts';
import type { WindowState } from './state.ts';

const { transfer } = ArrayBuffer.prototype as { transfer?: (this: ArrayBufferLike, length: number) => unknown };
const retired = new WeakSet<object>();

/** @internal */
export function ownsMemory({ flavor, foreignMemory }: WindowState): boolean {
  return foreignMemory || flavor === 'allocate' || flavor === 'shared';
}

function refuseTransfer(): never {
  throw typeError('transfer', "a window's memory belongs to MPI; copy it with slice()", 'ERR_MPI_PINNED_BUFFER');
}

/** @internal The array over a rank's part of a window that MPI allocated. Only a shared one has other ranks' parts. */
export function arrayOver(call: string, window: WindowState, rank: number): TypedArray {
  const known = window.arrays.get(rank);
  if (known !== undefined) return known;
  const bytes = window.lengthAt(rank) * window.type.size;
  const owner = rank === window.comm.rank ? undefined : rank;
  const buffer = local(call, () => windows.windowMemory(window.handle, bytes, owner));
  const array = new window.storage(buffer);
  if (transfer !== undefined) {
    Object.defineProperties(buffer, {
      transfer: { value: refuseTransfer },
      transferToFixedLength: { value: refuseTransfer },
    });
  }
  // From Node 24, nothing can ever detach a buffer that is marked as untransferable. Pinning this one now, without the
  // mark, keeps a later isend of it from setting the mark. Node itself keeps it out of postMessage and structuredClone.
  pinUnmarked(array);
  window.arrays.set(rank, array);
  return array;
}

function detach(array: TypedArray): boolean {
  const buffer = bufferOf(array);
  if (retired.has(buffer)) return true;
  // Whatever detached it now has the memory, in a buffer that cannot be found.
  if (isDetached(array)) return false;
  try {
    // Node-API's call ends the process where this one throws.
    if (transfer !== undefined) transfer.call(buffer, 0);
    else windows.detachArrayBuffer(buffer);
  } catch {
    return false;
  }
  retired.add(buffer);
  return true;
}

/** @internal Detaches every array over the window's memory. Tells whether the program has lost all sight of it. */
export function detachArrays(window: WindowState): boolean {
  if (!ownsMemory(window)) return true;
  return [...window.arrays].map(([rank, array]) => detach(array) || window.lengthAt(rank) === 0).every(Boolean);
}
