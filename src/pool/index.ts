/**
 * A task pool, for parameter sweeps and pipelines.
 *
 * @module tsmpi/pool
 */
import { Communicator, Intercommunicator } from '../index.ts';
import { typeError, wrongType } from '../native/errors.ts';
import { coordinate, type Pool, type Tasks } from './coordinator.ts';
import { localWorker } from './dispatcher.ts';
import { dismissWorkers, remoteWorkers, serve } from './workers.ts';

export type { Pool, Tasks } from './coordinator.ts';
export type { MapOptions } from './map.ts';
export { TaskError } from './task.ts';

/**
 * Every rank calls it, with the same tasks. Rank 0 runs `main` and gets its result; the others serve tasks and get
 * undefined. On a single rank, that rank does both. It ends once `main` has and the running tasks have finished.
 *
 * @example
 * const total = await withPool(world, { square: (x: number) => x * x }, async (pool) => {
 *   let sum = 0;
 *   for await (const y of pool.map('square', [1, 2, 3])) sum += y;
 *   return sum;
 * });
 */
export async function withPool<K extends Tasks, R>(
  comm: Communicator,
  tasks: K,
  main: (pool: Pool<K>) => R | Promise<R>,
): Promise<R | undefined> {
  if (!(comm instanceof Communicator) || comm instanceof Intercommunicator) {
    throw wrongType('withPool', 'comm', 'an intracommunicator, such as init().world', comm);
  }
  const names = namesOf(tasks);
  if (typeof main !== 'function') throw wrongType('withPool', 'main', 'a function', main);
  if (comm.size === 1) return coordinate(localWorker(tasks), names, main);

  // Ranks may arrive far apart, and this wait does not spin as the blocking calls after it would.
  await comm.ibarrier();
  const own = comm.dup();
  own.name = 'tsmpi/pool';
  let usable = true;
  try {
    checkSameNames(own.objects.allgather(names));
    if (own.rank !== 0) return void (await serve(own, tasks, names));
    return await new Promise<R>((resolve, reject) => {
      const dispatcher = remoteWorkers(own, names, (error) => {
        usable = false;
        reject(error);
      });
      coordinate(dispatcher, names, main)
        .finally(() => dismissWorkers(own))
        .then(resolve, reject);
    });
  } finally {
    if (usable) own.free();
  }
}

function namesOf(tasks: Tasks): string[] {
  const names = typeof tasks === 'object' && tasks !== null ? Object.keys(tasks).sort() : [];
  if (names.length === 0) throw wrongType('withPool', 'tasks', 'an object with a function for each task', tasks);
  for (const name of names) {
    if (typeof tasks[name] !== 'function') throw wrongType('withPool', `tasks.${name}`, 'a function', tasks[name]);
  }
  return names;
}

function checkSameNames(namesByRank: string[][]): void {
  const lists = namesByRank.map((names) => JSON.stringify(names));
  const rank = lists.findIndex((list) => list !== lists[0]);
  if (rank < 0) return;
  const problem = `"tasks" must be the same on every rank, but rank 0 has ${lists[0]} and rank ${rank} has ${lists[rank]}`;
  throw typeError('withPool', problem, 'ERR_INVALID_ARG_VALUE');
}
