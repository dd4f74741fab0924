// How awaiting shares the thread: timers under traffic, the cost of waiting, and the cost of many requests.
import { setImmediate as turn, setTimeout as sleep } from 'node:timers/promises';
import { measure, print, wanted, world } from './measure.js';

const { rank } = world;
const peer = 1 - rank;
const TICKS = 3000;

/** How late a 1 ms timer fires, at the 99th percentile, while windows of 4 KiB messages flow both ways. */
async function timerDelay() {
  const delays = [];
  const ticking = (async () => {
    while (delays.length < TICKS) {
      const due = performance.now() + 1;
      await sleep(1);
      delays.push(Math.max(performance.now() - due, 0));
    }
  })();
  const [data, ...buffers] = Array.from({ length: 33 }, () => new Uint8Array(4096));
  do await Promise.all(buffers.flatMap((into) => [world.irecv(into, peer), world.isend(data, peer)]));
  while (await world.iallreduce(delays.length < TICKS, 'lor'));
  await ticking;
  return 1e6 * delays.sort((a, b) => a - b)[Math.floor(0.99 * delays.length)];
}

/** The share of a core that rank 0 uses while it awaits a message that comes after two seconds. */
async function idleLoad() {
  const buffer = new Uint8Array(8);
  world.barrier();
  const [started, before] = [performance.now(), process.cpuUsage()];
  await (rank === 0 ? world.irecv(buffer, 1) : sleep(2000).then(() => world.send(buffer, 0)));
  const { user, system } = process.cpuUsage(before);
  return (100 * (user + system)) / 1000 / (performance.now() - started);
}

/** Rank 0 awaits `count` receives at once. The messages come in their order, so MPI's matching is constant. */
function pending(count) {
  const memory = new Float64Array(count);
  const cells = Array.from(memory, (_, i) => memory.subarray(i, i + 1));
  return async (repeats) => {
    for (let i = 0; i < repeats; i++) {
      const all = rank === 0 && Promise.all(cells.map((cell) => world.irecv(cell, 1)));
      await world.ibarrier();
      if (rank === 1) for (const cell of cells) world.send(cell, 0);
      await all;
    }
  };
}

/** The same promises without MPI, for what V8 alone takes to keep that many alive. */
function plainPromises(count) {
  return async (repeats) => {
    for (let i = 0; i < repeats; i++) {
      const resolvers = [];
      const thenable = () => ({ then: (ok) => new Promise((resolve) => resolvers.push(resolve)).then(ok) });
      const all = Promise.all(Array.from({ length: count }, thenable));
      await turn();
      for (const resolve of resolvers) resolve({});
      await all;
    }
  };
}

for (const [row, run, unit] of [
  ['await: timer delay under traffic, p99', timerDelay, 'ns'],
  ['await: processor load while idle', idleLoad, '%'],
]) {
  if (wanted(row)) print(row, await run(), unit);
}
for (const count of ['1,000', '10,000', '100,000']) {
  const number = Number(count.replace(',', ''));
  await measure(`await: ${count} pending receives`, 1, pending(number));
  await measure(`await: ${count} promises without MPI`, 1, plainPromises(number));
}
