// Every rank disposes of its windows normally, but each goes on in its own way.
import { setTimeout as sleep } from 'node:timers/promises';
import { init, Window } from 'tsmpi';

const { world } = init();
const dispose = (...windows) => windows.forEach((win) => win[Symbol.dispose]());
const make = () => Window.allocate(world, Int32Array, 1);

// Rank 1 only awaits a receive that it started earlier, and rank 0 must free before it can send.
const early = world.rank === 1 && world.irecv(new Int32Array(1), 0);
dispose(make(), make());
if (early) await early;
else world.send(Int32Array.of(1), 1);

// Inside an epoch on one rank, after it on the other.
const fenced = make();
fenced.withFence(() => world.rank === 0 && dispose(fenced));
dispose(fenced);

// One rank exits at once, and the other idles first.
dispose(make());
console.log('done');
if (world.rank === 0) process.exit(0);
await sleep(20);
