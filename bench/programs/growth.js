// One feature, used in the same way at any size of job. Each rank then prints its memory. growth.js counts the traffic.
import assert from 'node:assert/strict';
import { init } from 'tsmpi';

const { world } = init();
const { rank, size, objects, ragged } = world;
const item = { rank, load: 0.5 };
const piece = new Float64Array(1 + (rank % 4));
const forEachRank = (value) => Array(size).fill(value);

async function pool() {
  const { withPool } = await import('tsmpi/pool');
  await withPool(world, { twice: (x) => 2 * x }, async (tasks) => {
    let done = 0;
    for await (const result of tasks.map('twice', Array(100 * (size - 1)).keys())) assert.equal(result, 2 * done++);
  });
}

function ringAndSum() {
  world.sendrecv(piece.subarray(0, 1), (rank + 1) % size, new Float64Array(1), (rank + size - 1) % size);
  assert.equal(world.allreduce(1, 'sum'), size);
}

const USES = {
  init: () => {},
  'objects.bcast': () => objects.bcast(item, 0),
  'objects.gather': () => objects.gather(item, 0),
  'objects.scatter': () => objects.scatter(forEachRank(item), 0),
  'objects.allgather': () => objects.allgather(item),
  'objects.alltoall': () => objects.alltoall(forEachRank(item)),
  'objects.allreduce': () => objects.allreduce(item, (first) => first),
  'ragged.gather': () => ragged.gather(piece, 0),
  'ragged.scatter': () => ragged.scatter(forEachRank(piece), 0),
  'ragged.allgather': () => ragged.allgather(piece),
  'ragged.alltoall': () => ragged.alltoall(forEachRank(piece)),
  pool,
  ring: ringAndSum,
};

const [use, repeats] = process.argv.slice(2);
for (let i = 0; i < Number(repeats); i++) await USES[use]();
globalThis.gc();
const { rss, heapUsed, arrayBuffers } = process.memoryUsage();
console.log(JSON.stringify({ rss, heap: heapUsed + arrayBuffers }));
