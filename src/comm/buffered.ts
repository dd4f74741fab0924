// The memory that sends in buffered mode are copied into. MPI-3.1 §3.6.
import { integer } from '../data/arguments.ts';
import { countLimit, withinLimit } from '../data/counts.ts';
import { refuseLargeBufferedSend } from '../faults/messages.ts';
import { library } from '../native/addon.ts';
import { MpiError } from '../native/errors.ts';
import { enter } from '../native/gate.ts';
import { local } from '../native/mpi.ts';

// Pages that are never written cost nothing.
const DEFAULT_BYTES = 64 * 2 ** 20;
// As far as this thread knows.
let attachedBytes = 0;

/** Attaches `bytes` in place of the present buffer, and gives the size of that one. */
export function replaceBuffer(call: string, bytes: number): number {
  enter(call);
  const size = integer(call, 'bytes', bytes, 0, countLimit());
  const before = local(call, (addon) => addon.attachBuffer(size, true));
  attachedBytes = size;
  return before;
}

/** Before a buffered send of `bytes`: attaches a default buffer if there is none. */
export function ensureBuffer(call: string, bytes: number): void {
  const needed = bytes + library.bsendOverhead;
  refuseLargeBufferedSend(call, bytes);
  if (needed <= attachedBytes) return;
  withinLimit(
    call,
    needed,
    (limit) => `a buffered send is limited to ${limit - library.bsendOverhead} bytes, but has ${bytes}`,
  );
  const fallback = Math.min(Math.max(DEFAULT_BYTES, 2 * needed), countLimit());
  attachedBytes = local(call, (addon) => addon.attachBuffer(fallback, false)) || fallback;
  // Refused here, because once a library has refused a buffered send, later messages to that rank may never arrive.
  if (needed > attachedBytes) {
    const problem = `a buffered send of ${bytes} bytes needs ${needed}, but the attached buffer has ${attachedBytes}`;
    throw new MpiError('MPI_ERR_BUFFER', `${call}: ${problem}; give it more room with universe.attachBuffer(bytes)`);
  }
}
