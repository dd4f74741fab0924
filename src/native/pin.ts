// Keeps memory in place while MPI has its address and JavaScript can run. Holding a reference is not enough: a buffer
// can be transferred or resized.
import { bufferOf, intrinsic, type TypedArray } from './arrays.ts';
import { guardDetaching, mustStayUnmarked } from './detaching.ts';
import { typeError } from './errors.ts';
import { BLOCKING, BRIEF } from './layout.ts';

const isResizable = intrinsic<ArrayBufferLike, boolean>(ArrayBuffer.prototype, 'resizable');
const pinned = new WeakSet<object>();
let guarded = false;
const LISTED_ONE_IN = 31;
let untilListed = 0;

/** Makes the array's buffer untransferable, for good, or throws if it could still move. */
export function pin(call: string, array: TypedArray): void {
  if (pinned.has(array)) return;
  const buffer = bufferOf(array);
  if (!pinned.has(buffer)) pinBuffer(call, buffer);
  // Most slices are made for one call, and listing each would cost more than it saves. One that comes again soon is.
  if (--untilListed > 0) return;
  untilListed = LISTED_ONE_IN;
  pinned.add(array);
}

function pinBuffer(call: string, buffer: ArrayBufferLike): void {
  // Shared memory can grow, but never moves or shrinks.
  if (!process.getBuiltinModule('node:util').types.isSharedArrayBuffer(buffer)) {
    if (isResizable(buffer)) {
      const problem =
        'MPI keeps the address of this buffer, so it cannot be a resizable ArrayBuffer; copy it with slice()';
      throw typeError(call, problem, 'ERR_MPI_RESIZABLE_BUFFER');
    }
    if (!guarded) guardDetaching((other) => pinned.has(other));
    guarded = true;
    if (!mustStayUnmarked(buffer)) process.getBuiltinModule('node:worker_threads').markAsUntransferable(buffer);
  }
  pinned.add(buffer);
}

/** Counts the array as pinned, for memory that its owner guards, and must still be able to detach. */
export function pinUnmarked(array: TypedArray): void {
  pinned.add(bufferOf(array)).add(array);
}

/** How many requests may run a reduction closure. While there are any, JavaScript can run inside every MPI call. */
export const closures = { pending: 0 };

/** Pins the buffer of a call in this form, if any code of the program can run while MPI has it. */
export function pinFor(form: number, call: string, array: TypedArray): void {
  if ((form !== BLOCKING && form !== BRIEF) || closures.pending !== 0) pin(call, array);
}
