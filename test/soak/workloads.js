// The soak's loops in tsmpi: workloads.js <folder> <name> <steps> [<name> <steps> ...]. soak.c has their twins.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setImmediate as turn } from 'node:timers/promises';
import { Datatype, File, init, Op, waitAll, Window } from 'tsmpi';

const { world, features } = init();
const [folder, ...plan] = process.argv.slice(2);
const peer = world.size - 1 - world.rank;
const [data, into] = [Int32Array.of(1, 2), new Int32Array(2)];

// One step is this many messages from each rank, so ranks seldom wait for each other.
const BURST = 500;
const burst = (start) => Array.from({ length: BURST }, start);
const kept = [];
// The heap and the allocator need about this many steps to reach their working size.
const LEAST_WARM_UP = 200;
// Tables and arenas keep the size of the most garbage that ever built up. Left to itself, the collector's timing moves
// that by 10 MB and more, so it runs after a fixed number of steps.
const COLLECT_EVERY = { bursts: 10, handles: 1000 };

const WORKLOADS = {
  blocking() {
    const [first, second] = [() => world.send(data, peer), () => world.recv(into, peer)];
    for (const call of world.rank === 0 ? [first, second] : [second, first]) for (let i = 0; i < BURST; i++) call();
  },
  nonblocking() {
    waitAll([...burst(() => world.irecv(new Int32Array(2), peer)), ...burst(() => world.isend(data, peer))]);
  },
  awaited: () =>
    Promise.all([...burst(() => world.irecv(new Int32Array(2), peer)), ...burst(() => world.isend(data, peer))]),
  objects() {
    const sends = burst((_, index) => world.objects.isend({ index }, peer));
    burst(() => world.objects.recv(peer));
    waitAll(sends);
  },

  communicator: () => world.dup().free(),
  topology: () => world.cartesian({ dims: [world.size] }).free(),
  group: () => world.group().free(),
  datatype: () => Datatype.vector(4, 1, 2, Datatype.int32).free(),
  operation() {
    const op = Op.create((input, inout) => inout.set(input));
    world.allreduce(data, op, { into });
    op.free();
  },
  persistent() {
    const requests = [world.recvInit(into, peer), world.sendInit(data, peer)];
    waitAll(requests.map((request) => request.start()));
    for (const request of requests) request.free();
  },
  partitioned() {
    const requests = [world.precvInit(into, 1, peer), world.psendInit(data, 1, peer)];
    for (const request of requests) request.start();
    requests[1].ready(0);
    waitAll(requests);
    for (const request of requests) request.free();
  },
  message() {
    const request = world.isend(data, peer);
    world.mprobe(peer).recv(into);
    request.wait();
  },
  window: () => Window.allocate(world, Int32Array, 16).free(),
  file: () => File.open(world, join(folder, 'soak'), 'w+').close(),

  leak: () => void kept.push(Datatype.vector(4, 1, 2, Datatype.int32)),
};

// Node runs the finalizers of native buffers between turns.
const collect = () => turn().then(globalThis.gc);

// Neither what the heap has reserved and does not use, nor the pages of Node's own code, say anything of leaks.
async function memory() {
  for (let i = 0; i < 2; i++) await collect();
  const { rss, heapTotal, heapUsed } = process.memoryUsage();
  const code = 1024 * Number(/^RssFile:\s*(\d+)/m.exec(readFileSync('/proc/self/status', 'utf8'))[1]);
  return rss - code - heapTotal + heapUsed;
}

async function repeat(step, count, collectEvery) {
  for (let i = 1; i <= count; i++) {
    const result = step();
    if (result instanceof Promise) await result;
    if (i % collectEvery === 0) await collect();
  }
}

for (let i = 0; i < plan.length; i += 2) {
  const [name, steps] = [plan[i], Number(plan[i + 1])];
  if (name === 'partitioned' && !features.partitioned) continue;
  const warmUp = Math.max(Math.floor(steps / 5), Math.min(steps, LEAST_WARM_UP));
  const collectEvery = world.size > 1 ? COLLECT_EVERY.bursts : COLLECT_EVERY.handles;
  await repeat(WORKLOADS[name], warmUp, collectEvery);
  const before = await memory();
  await repeat(WORKLOADS[name], steps, collectEvery);
  const growth = world.allreduce((await memory()) - before, 'max');
  if (world.rank === 0) console.log(`growth ${name} ${growth}`);
}
