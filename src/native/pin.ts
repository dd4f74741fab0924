// Keeps memory in place while MPI has its address and JavaScript can run. Holding a reference is not enough: a buffer
// can be transferred or resized.
import { bufferOf, intrinsic, type TypedArray } from './arrays.ts';
import { guardDetaching, mustStayUnmarked } from './detaching.ts';
import { typeError } from './errors.ts';

const isResizable = intrinsic<ArrayBufferLike, boolean>(ArrayBuffer.prototype, 'resizable');
const pinned = new WeakSet<object>();
let guarded = false;

/** Makes the array's buffer untransferable, for good, or throws if it could still move. */
export function pin(call: string, array: TypedArray): void {
  if (!pinned.has(array)) pinBuffer(call, array);
}

function pinBuffer(call: string, array: TypedArray): void {
  const buffer = bufferOf(array);
  // Shared memory can grow, but never moves or shrinks.
  if (!pinned.has(buffer) && !process.getBuiltinModule('node:util').types.isSharedArrayBuffer(buffer)) {
    if (isResizable(buffer)) {
      const problem =
        'MPI keeps the address of this buffer, so it cannot be a resizable ArrayBuffer; copy it with slice()';
      throw typeError(call, problem, 'ERR_MPI_RESIZABLE_BUFFER');
    }
    if (!guarded) guardDetaching((other) => pinned.has(other));
    guarded = true;
    if (!mustStayUnmarked(buffer)) process.getBuiltinModule('node:worker_threads').markAsUntransferable(buffer);
  }
  pinned.add(buffer).add(array);
}

/** Counts the array as pinned, for memory that its owner guards, and must still be able to detach. */
export function pinUnmarked(array: TypedArray): void {
  pinned.add(bufferOf(array)).add(array);
}

/** How many requests may run a reduction closure. While there are any, JavaScript can run inside every MPI call. */
export const closures = { pending: 0 };

/** For the buffer of a blocking call, which needs a pin only if a closure could run meanwhile. */
export function pinIfReentrant(call: string, array: TypedArray): void {
  if (closures.pending !== 0) pin(call, array);
}
