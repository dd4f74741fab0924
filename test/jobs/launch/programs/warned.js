// Rank 0 handles SIGUSR1. Rank 1 does not, and then tells whether the signal has opened its debugger.
import { once } from 'node:events';
import { url } from 'node:inspector';
import { setTimeout } from 'node:timers/promises';
import { init } from 'tsmpi';

const { world } = init();
const warning = world.rank === 0 && once(process, 'SIGUSR1');
const alive = setInterval(() => {}, 1000);
console.log('ready');
await warning;
clearInterval(alive);
await world.ibarrier();
await setTimeout(200);
console.log(world.rank === 0 ? 'rank 0 was warned' : `rank 1 has ${url() ?? 'no debugger'}`);
