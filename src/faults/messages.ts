// Ways around faults in point-to-point communication.
import { INT_MAX } from '../data/arguments.ts';
import { library } from '../native/addon.ts';
import { rangeError } from '../native/errors.ts';
import { avoiding } from './in-force.ts';

/** "large-bsend": the library would say that the attached buffer is full, however large it is. */
export function refuseLargeBufferedSend(call: string, bytes: number): void {
  const limit = INT_MAX - library.bsendOverhead;
  if (bytes <= limit || !avoiding('large-bsend')) return;
  throw rangeError(call, `this MPI's buffered sends are limited to ${limit} bytes, but this has ${bytes}`);
}
