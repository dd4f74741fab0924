// The memory that sends in buffered mode are copied into. MPI-3.1 §3.6.
import { INT_MAX, integer } from '../data/arguments.ts';
import { library } from '../native/addon.ts';
import { rangeError } from '../native/errors.ts';
import { enter } from '../native/gate.ts';
import { local } from '../native/mpi.ts';

// Pages that are never written cost nothing.
const DEFAULT_BYTES = 64 * 2 ** 20;
let attached = false;

/** Attaches `bytes` in place of the present buffer, and gives the size of that one. */
export function replaceBuffer(call: string, bytes: number): number {
  enter(call);
  const size = integer(call, 'bytes', bytes);
  const before = local(call, (addon) => addon.attachBuffer(size, true));
  attached = size > 0;
  return before;
}

/** Before a buffered send of `bytes`: attaches a default buffer if there is none. */
export function ensureBuffer(call: string, bytes: number): void {
  const needed = bytes + library.bsendOverhead;
  if (needed > INT_MAX) {
    throw rangeError(call, `a buffered send is limited to ${INT_MAX - library.bsendOverhead} bytes, but has ${bytes}`);
  }
  if (attached) return;
  local(call, (addon) => addon.attachBuffer(Math.min(Math.max(DEFAULT_BYTES, 2 * needed), INT_MAX), false));
  attached = true;
}
