// The cost of a task that does nothing. With the argument "memory": each rank's memory over a million such tasks.
import assert from 'node:assert/strict';
import { withPool } from 'tsmpi/pool';
import { measure, world } from './measure.js';

function run(count, noop) {
  function* inputs() {
    for (let i = 0; i < count; i++) yield i;
  }
  return withPool(world, { noop }, async (pool) => {
    let expected = 0;
    for await (const result of pool.map('noop', inputs())) assert.equal(result, expected++);
    assert.equal(expected, count);
  });
}

if (process.argv[2] === 'memory') {
  const mebibytes = () => Math.round(process.memoryUsage.rss() / 2 ** 20);
  const samples = [];
  const sampler = setInterval(() => samples.push(mebibytes()), 500);
  await run(1_000_000, (input) => input);
  clearInterval(sampler);
  console.log(`rank ${world.rank}, resident MiB every half second: ${[...samples, mebibytes()].join(' ')}`);
} else {
  // Enough that starting the pool does not count.
  const TASKS = 5000;
  await measure('pool: no-op task', TASKS, (repeats) => run(repeats * TASKS, (input) => input));
}
