// Compiled with the examples, and never run: the pool's types, as a strict program meets them.
import { setTimeout as sleep } from 'node:timers/promises';
import type { Communicator } from 'tsmpi';
import { type Pool, type TaskContext, type Tasks, withPool } from 'tsmpi/pool';

declare const world: Communicator;
declare const url: URL;
type Module = { square(x: number): Promise<number>; label(x: number): string; LIMIT: number };

export const isolated: string | undefined = await withPool(world, url, async (pool: Pool<Module>) => {
  for await (const outcome of pool.mapSettled('square', [1], { timeoutMs: 5, version: '1' })) {
    if (outcome.status === 'fulfilled') outcome.value satisfies number;
  }
  // @ts-expect-error The input is a number.
  void pool.submit('square', 'one');
  // @ts-expect-error So is that of a promise.
  void pool.submit('square', pool.submit('label', 1));
  // @ts-expect-error It is no task.
  void pool.submit('LIMIT', 1);
  return pool.submit('label', pool.submit('square', 2));
});

await withPool<Module>(world, url, (pool) => pool.submit('label', 1) satisfies Promise<string>);
await withPool(world, url, (pool) => pool.submit('anything', 1) satisfies Promise<unknown>);

await withPool(
  world,
  { size: (x: number, { comm }) => x * comm.size, rank: (_: null, { comm }: TaskContext) => comm.rank },
  (pool) => pool.submit('size', pool.submit('rank', null, { ranks: 2 }), { ranks: 2 }) satisfies Promise<number>,
);

// A task's second parameter may be an optional one of another kind.
await withPool(world, { parseInt, sleep }, (pool) => pool.submit('parseInt', '1') satisfies Promise<number>);

export function twice<K extends Tasks, N extends keyof K>(
  pool: Pool<K>,
  task: N,
  input: Parameters<K[N]>[0],
): AsyncIterable<Awaited<ReturnType<K[N]>>> {
  void (pool.submit(task, input) satisfies Promise<Awaited<ReturnType<K[N]>>>);
  return pool.map(task, [input]);
}

export function sweep<K extends Tasks>(tasks: K, main: (pool: Pool<K>) => number): Promise<number | undefined> {
  return withPool(world, tasks, main);
}
