// Prints how many bytes of live memory each task leaves: of a long map, of one with a journal, and while it is queued.
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { init } from 'tsmpi';
import { withPool } from 'tsmpi/pool';

setFlagsFromString('--expose-gc');
const collect = runInNewContext('gc');
const [WARM_UP, TASKS] = [10000, 30000];

function live() {
  // The second collection waits for the first to free its ArrayBuffers.
  collect();
  collect();
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  return heapUsed + arrayBuffers;
}

function* inputs() {
  for (let i = 0; ; i++) yield { i };
}

async function perFinishedTask(pool, options) {
  let before;
  for await (const { i } of pool.map('echo', inputs(), options)) {
    if (i === WARM_UP) before = live();
    if (i === WARM_UP + TASKS) return (live() - before) / TASKS;
  }
}

await withPool(init().world, { echo: (input) => input }, async (pool) => {
  const plain = await perFinishedTask(pool);
  const journaled = await perFinishedTask(pool, { journal: process.argv[2] });
  const before = live();
  const calls = Array.from({ length: TASKS }, (_, i) => pool.submit('echo', { i }, { retries: 1 }));
  console.log(JSON.stringify({ plain, journaled, queued: (live() - before) / calls.length }));
});
