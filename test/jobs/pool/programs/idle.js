// Prints the share of the time that this rank's event loop sleeps while one task waits, and so rank 0 and the other
// worker do. A rank that spins never lets it sleep. On a crowded machine it can take several tries to see a pause.
import { setTimeout as sleep } from 'node:timers/promises';
import { init } from 'tsmpi';
import { withPool } from 'tsmpi/pool';

async function bestShare() {
  await sleep(300);
  let best = 0;
  for (let tries = 0; tries < 20 && best <= 0.2; tries++) {
    const before = performance.eventLoopUtilization();
    await sleep(500);
    best = Math.max(best, 1 - performance.eventLoopUtilization(before).utilization);
  }
  return best;
}

const { world } = init();
const everyone = world.dup();
const measured = bestShare();
const allMeasured = measured.then(() => everyone.ibarrier());
await withPool(world, { wait: () => allMeasured }, (pool) => pool.submit('wait', 0));
await allMeasured;
everyone.free();
console.log(await measured);
