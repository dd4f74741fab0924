// Makes the ranks of a collective call succeed or fail together, so that none waits for one that has thrown.
import type { Communicator } from '../comm/communicator.ts';
import { stateError } from '../native/errors.ts';
import { errorOf, factsOf } from './remote-error.ts';

/** The least and the greatest of the numbers that the ranks gave. */
export interface Spread {
  readonly low: readonly number[];
  readonly high: readonly number[];
}

// A step's numbers come first. The width is the same for every call, so that even different calls meet safely.
const CALL = 3;
const FAILED = 4;
const WIDTH = 5;

// The numbers, and then their negations: one maximum finds both ends.
let ballot: Float64Array | undefined;

/** A number that differs for different texts, but for chance. */
export function fingerprint(text: string): number {
  let hash = 0x811c9dc5;
  for (let i = 0; i < text.length; i++) hash = Math.imul(hash ^ text.charCodeAt(i), 0x01000193);
  return hash;
}

/** Broadcasts what `make` gives on the root, as JSON. */
function announce<T>(comm: Communicator, root: number, make: () => T): T {
  const own = Buffer.from(comm.rank === root ? JSON.stringify(make()) : '');
  const length = comm.bcast(own.length, root);
  return JSON.parse(comm.bcast(comm.rank === root ? own : Buffer.alloc(length), root).toString());
}

/** As `agree`, but gives undefined if the ranks are in different calls. */
export function tryToAgree(comm: Communicator, call: string, step: () => readonly number[] | void): Spread | undefined {
  let numbers: readonly number[] = [];
  let failure: { error: unknown } | undefined;
  try {
    numbers = step() ?? numbers;
  } catch (error) {
    failure = { error };
  }
  const votes = (ballot ??= new Float64Array(new ArrayBuffer(16 * WIDTH)));
  for (let i = 0; i < CALL; i++) votes[i] = numbers[i] ?? 0;
  votes[CALL] = fingerprint(call);
  votes[FAILED] = failure ? comm.rank : comm.size;
  for (let i = 0; i < WIDTH; i++) votes[WIDTH + i] = -votes[i];
  if (comm.size > 1) comm.allreduce(votes, 'max', { into: votes });

  const high: number[] = [];
  const low: number[] = [];
  for (let i = 0; i < WIDTH; i++) {
    high.push(votes[i]);
    low.push(-votes[WIDTH + i]);
  }
  const sameCall = low[CALL] === high[CALL];
  const first = low[FAILED] + 0;
  const facts =
    sameCall && first < comm.size && comm.size > 1 ? announce(comm, first, () => factsOf(failure!.error)) : undefined;
  if (failure) throw failure.error;
  if (facts) throw errorOf(facts, first);
  return sameCall ? { low, high } : undefined;
}

/**
 * Runs `step` on every rank, and returns when all have. If it throws on any rank, this throws on all. A step may give
 * up to three numbers.
 */
export function agree(comm: Communicator, call: string, step: () => readonly number[] | void): Spread {
  const spread = tryToAgree(comm, call, step);
  if (spread !== undefined) return spread;
  const problem = 'another rank closed the file, or made a different collective call on it';
  throw stateError(call, `${problem}; every rank must make the same calls in the same order`, 'ERR_MPI_MISMATCH');
}

export function differenceError(call: string, what: string): Error {
  return stateError(call, `every rank must give the same ${what}, but they differ`, 'ERR_MPI_MISMATCH');
}

/** As `agree`, for a step that gives arguments which must be the same on every rank. `what` names them. */
export function agreeOn<T>(comm: Communicator, call: string, what: string, step: () => T): T {
  let value!: T;
  const { low, high } = agree(comm, call, () => [fingerprint(JSON.stringify((value = step())))]);
  if (low[0] !== high[0]) throw differenceError(call, what);
  return value;
}

/** As `agree`, for a step that only rank 0 takes. Every rank gets its result, which must not be negative. */
export function onFirstRank(comm: Communicator, call: string, step: () => number | void): number {
  return agree(comm, call, () => [(comm.rank === 0 && step()) || 0]).high[0];
}

/** As `onFirstRank`, for any result that JSON can carry. */
export function fromFirstRank<T>(comm: Communicator, call: string, step: () => T): T {
  let value!: T;
  onFirstRank(comm, call, () => void (value = step()));
  return announce(comm, 0, () => value);
}
