// Hands out tasks, and prints their results and the hosts that ran them.
import { hostname } from 'node:os';
import { setTimeout } from 'node:timers/promises';
import { init } from 'tsmpi';
import { withPool } from 'tsmpi/pool';

const tasks = { square: (x) => setTimeout(50, { value: x * x, host: hostname() }) };

await withPool(init().world, tasks, async (pool) => {
  const results = [];
  for await (const result of pool.map('square', Array(40).keys(), { ordered: true })) results.push(result);
  console.log(JSON.stringify(results));
});
