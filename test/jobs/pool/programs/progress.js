import { init } from 'tsmpi';
import { withPool } from 'tsmpi/pool';

await withPool(init().world, { echo: (input) => input }, async (pool) => {
  for await (const result of pool.map('echo', [1, 2, 3], { progress: true })) void result;
});
