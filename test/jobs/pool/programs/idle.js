// Prints the share of a core that this rank uses while one task sleeps, and rank 0 and the other worker wait.
import { setTimeout as sleep } from 'node:timers/promises';
import { init } from 'tsmpi';
import { withPool } from 'tsmpi/pool';

async function share() {
  await sleep(300);
  const [before, started] = [process.cpuUsage(), performance.now()];
  await sleep(500);
  const { user, system } = process.cpuUsage(before);
  return (user + system) / 1000 / (performance.now() - started);
}

const { world } = init();
world.barrier();
const measured = share();
await withPool(world, { sleep }, (pool) => pool.submit('sleep', 1000));
console.log(await measured);
