// rough-sweep.js FOLDER INPUTS [die|stall AFTER]: prints a line for each outcome, and may stop after some of them.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { init } from 'tsmpi';
import { withPool } from 'tsmpi/pool';

const [folder, inputs, ending, after] = process.argv.slice(2);

await withPool(init().world, new URL('rough-tasks.js', import.meta.url), async (pool) => {
  const options = {
    journal: join(folder, 'journal'),
    ...(ending ? { ordered: false } : { timeoutMs: 1500, retries: 1 }),
  };
  let count = 0;
  for await (const { value, reason } of pool.mapSettled('square', inputs.split(','), options)) {
    console.log(JSON.stringify(value ?? [reason.code, reason.input, reason.index, reason.attempts]));
    if (++count !== Number(after)) continue;
    while (!readFileSync(join(folder, 'runs'), 'utf8').includes('hang')) await sleep(20);
    if (ending === 'die') process.kill(process.pid, 'SIGKILL');
    console.log('stalled');
    await sleep(200_000);
  }
});
