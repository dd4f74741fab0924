/**
 * A task pool, for parameter sweeps and pipelines.
 *
 * @module tsmpi/pool
 */
import { Communicator, Intercommunicator } from '../index.ts';
import { library } from '../native/addon.ts';
import { stateError, typeError, wrongType } from '../native/errors.ts';
import { coordinate } from './coordinator.ts';
import { failOnExitInTask, nameTasksOnTermination, onCleanExit } from './endings.ts';
import { FunctionRunner } from './functions.ts';
import type { Pool, Tasks } from './pool.ts';
import type { Runner, Start } from './task.ts';
import { Survivors } from './team-comm.ts';
import { announceExit, dismissWorkers, localWorker, remoteWorkers, serve } from './workers.ts';

export type { MapOptions, Pool, SubmitOptions, TaskContext, Tasks } from './pool.ts';
export { TaskError } from './task-error.ts';

type Main<R> = (pool: Pool<Tasks>) => R | Promise<R>;

/**
 * Runs isolated tasks: the functions that the module at `tasks` exports. Each worker runs them in a child process, so
 * a task that hangs or crashes fails alone. The type of `pool` gives the tasks their types.
 *
 * @typeParam K The module's exports.
 * @example
 * await withPool(world, new URL('./tasks.ts', import.meta.url), async (pool: Pool<typeof import('./tasks.ts')>) => {
 *   for await (const outcome of pool.mapSettled('simulate', grid, { timeoutMs: 60_000 })) console.log(outcome);
 * });
 */
export function withPool<K extends object = Record<string, (input: unknown) => unknown>, R = unknown>(
  comm: Communicator,
  tasks: URL,
  main: (pool: Pool<K>) => R | Promise<R>,
): Promise<R | undefined>;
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
export function withPool<K extends Tasks, R>(
  comm: Communicator,
  tasks: K,
  main: (pool: Pool<K>) => R | Promise<R>,
): Promise<R | undefined>;
export async function withPool<R>(comm: Communicator, tasks: Tasks | URL, main: Main<R>): Promise<R | undefined> {
  if (!(comm instanceof Communicator) || comm instanceof Intercommunicator) {
    throw wrongType('withPool', 'comm', 'an intracommunicator, such as init().world', comm);
  }
  const functions = tasks instanceof URL ? undefined : new FunctionRunner(tasks);
  if (typeof main !== 'function') throw wrongType('withPool', 'main', 'a function', main);
  const { runner, problem }: Start = tasks instanceof URL ? await isolate(comm, tasks) : { runner: functions };

  const unguard = functions && failOnExitInTask(() => functions.nameRunning());
  try {
    if (comm.size > 1) return await share(comm, runner, { names: runner?.names, isolated: !functions, problem }, main);
    if (!runner) throw loadError(0, problem!);
    return await coordinate(localWorker(comm, runner), runner.names, main);
  } finally {
    unguard?.();
    await runner?.close?.();
  }
}

/** Starts a worker's child. Rank 0 needs none, unless it is alone. */
async function isolate(comm: Communicator, module: URL): Promise<Start> {
  const { checkModule, IsolatedRunner } = await import('./isolated.ts');
  checkModule(module);
  return comm.rank === 0 && comm.size > 1 ? {} : IsolatedRunner.start(module);
}

/** What a rank brings to a pool. */
interface Offer {
  names: readonly string[] | undefined;
  isolated: boolean;
  /** Why it could not load the module. */
  problem: string | undefined;
}

async function share<R>(comm: Communicator, runner: Runner | undefined, offer: Offer, main: Main<R>) {
  // Ranks may arrive far apart, and this wait does not spin as the blocking calls after it would.
  await comm.ibarrier();
  const own = comm.dup();
  own.name = 'tsmpi/pool';
  let usable = true;
  const watches = [onCleanExit(() => announceExit(own))];
  try {
    const names = agreedNames(own.objects.allgather(offer));
    const survivors = library.features.faultTolerance ? Survivors.of(own) : undefined;
    if (own.rank !== 0) return void (await serve(own, runner!, survivors));
    return await new Promise<R>((resolve, reject) => {
      const dispatcher = remoteWorkers(own, names, offer.isolated, (error) => {
        usable = false;
        reject(error);
      });
      watches.push(nameTasksOnTermination(dispatcher));
      coordinate(dispatcher, names, main)
        .finally(() => dismissWorkers(own))
        .then(resolve, reject);
    });
  } finally {
    for (const unwatch of watches) unwatch();
    if (usable) own.free();
  }
}

function agreedNames(offers: Offer[]): readonly string[] {
  const failed = offers.findIndex(({ problem }) => problem !== undefined);
  if (failed >= 0) throw loadError(failed, offers[failed].problem!);
  const first = offers[0].isolated && offers[1].isolated ? 1 : 0;
  const lists = offers.map(({ names, isolated }) =>
    isolated ? `a module${names ? ` with ${JSON.stringify(names)}` : ''}` : JSON.stringify(names),
  );
  const rank = lists.findIndex((list, rank) => rank > first && list !== lists[first]);
  if (rank < 0) return offers[first].names!;
  const difference = `rank ${first} has ${lists[first]} and rank ${rank} has ${lists[rank]}`;
  throw typeError('withPool', `"tasks" must be the same on every rank, but ${difference}`, 'ERR_INVALID_ARG_VALUE');
}

function loadError(rank: number, problem: string): Error {
  return stateError('withPool', `on rank ${rank}, ${problem}`, 'ERR_POOL_LOAD_FAILED');
}
