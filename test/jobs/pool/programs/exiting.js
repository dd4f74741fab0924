import { init } from 'tsmpi';
import { withPool } from 'tsmpi/pool';

await withPool(init().world, { quit: ({ row }) => row === 2 && process.exit(0) }, async (pool) => {
  for await (const result of pool.map('quit', [{ row: 1 }, { row: 2 }, { row: 3 }])) void result;
});
