// How many items one call can move. MPI-3 counts in an int, and MPI-4 has a large-count form of each call.
import { library } from '../native/addon.ts';
import { rangeError } from '../native/errors.ts';
import { INT_MAX } from './arguments.ts';

/** Sizes and offsets stay below this, so neither MPI's arithmetic nor ours can overflow or round. */
export const BYTE_LIMIT = 2 ** 50;

/** Before MPI has started, it is that of every library. */
export function countLimit(): number {
  return library.features?.largeCount ? BYTE_LIMIT : INT_MAX;
}

/** Gives `count`, if the library can take it. `problem` words the refusal. */
export function withinLimit(call: string, count: number, problem: (limit: number) => string): number {
  if (count <= INT_MAX || count <= countLimit()) return count;
  const reason = countLimit() === INT_MAX ? '; this MPI has no large counts (universe.features.largeCount)' : '';
  throw rangeError(call, problem(countLimit()) + reason);
}
