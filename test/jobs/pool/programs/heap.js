// Prints how many bytes of live memory each task of a long map leaves behind.
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { init } from 'tsmpi';
import { withPool } from 'tsmpi/pool';

setFlagsFromString('--expose-gc');
const collect = runInNewContext('gc');
const [WARM_UP, TASKS] = [10000, 40000];

function live() {
  collect();
  return process.memoryUsage().heapUsed;
}

function* inputs() {
  for (let i = 0; ; i++) yield { i };
}

await withPool(init().world, { echo: (input) => input }, async (pool) => {
  let before;
  for await (const { i } of pool.map('echo', inputs(), { journal: process.argv[2] })) {
    if (i === WARM_UP) before = live();
    if (i === WARM_UP + TASKS) return console.log((live() - before) / TASKS);
  }
});
