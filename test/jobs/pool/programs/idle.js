// Prints the share of the time that this rank's event loop sleeps while one task sleeps, and rank 0 and the other worker
// wait. A rank that spins never lets it sleep.
import { setTimeout as sleep } from 'node:timers/promises';
import { init } from 'tsmpi';
import { withPool } from 'tsmpi/pool';

async function share() {
  await sleep(300);
  const before = performance.eventLoopUtilization();
  await sleep(500);
  return 1 - performance.eventLoopUtilization(before).utilization;
}

const { world } = init();
world.barrier();
const measured = share();
await withPool(world, { sleep }, (pool) => pool.submit('sleep', 1000));
console.log(await measured);
