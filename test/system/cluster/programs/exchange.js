// Passes messages round a ring, small and large, and runs collectives. Rank 0 prints where the ranks were.
import assert from 'node:assert/strict';
import { hostname } from 'node:os';
import { init } from 'tsmpi';

const { world } = init();
const { rank, size } = world;
const [next, previous] = [(rank + 1) % size, (rank + size - 1) % size];

for (const length of [1, 1 << 17]) {
  const from = (sender) => Float64Array.from({ length }, (_, index) => sender * 1e6 + index);
  const incoming = world.irecv(new Float64Array(length), previous);
  world.send(from(rank), next);
  assert.deepEqual((await incoming).data, from(previous));
}

const perRank = (value) => Int32Array.from({ length: size }, (_, other) => value(other));
assert.equal(world.allreduce(rank, 'sum'), (size * (size - 1)) / 2);
assert.equal(world.bcast(rank, size - 1), size - 1);
assert.deepEqual(
  world.alltoall(perRank((other) => 100 * rank + other)),
  perRank((other) => 100 * other + rank),
);

const hosts = world.gather(Int32Array.of(Number(hostname().replace('host', ''))), 0);
if (rank === 0) console.log(`hosts ${hosts}`);
