/**
 * A counter and a mutex that the ranks of a communicator share, built on windows.
 *
 * @module tsmpi/sync
 */
export type { Placement } from './cell.ts';
export { Counter, type CounterOptions } from './counter.ts';
export { Mutex, type MutexOptions } from './mutex.ts';
