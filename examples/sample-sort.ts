// Sorts 10 million random keys. Afterwards each rank holds a sorted run, and the runs are in rank order.
import assert from 'node:assert/strict';
import { randomFillSync } from 'node:crypto';
import { blockOf, init } from 'tsmpi';

const { world } = init();
const TOTAL = 10_000_000;
const SAMPLES = 256;
const keys = randomFillSync(new Uint32Array(blockOf(world, [TOTAL]).shape[0]));

// A sample from every rank gives the keys that split the whole into nearly equal buckets, one for each rank.
const sample = world.allgather(keys.slice(0, SAMPLES)).sort();
const splitters = sample.filter((_, i) => i > 0 && i % SAMPLES === 0);
const buckets = Array.from({ length: world.size }, (): number[] => []);
for (const key of keys) {
  let rank = 0;
  while (rank < splitters.length && key >= splitters[rank]) rank++;
  buckets[rank].push(key);
}
const sorted = world.ragged.alltoall(buckets.map((bucket) => new Uint32Array(bucket))).data.sort();

const ascends = (array: Uint32Array) => array.every((key, i) => i === 0 || array[i - 1] <= key);
const checksum = (array: Uint32Array) =>
  world.allreduce(
    array.reduce((sum, key) => (sum + key) >>> 0, 0),
    'sum',
  ) >>> 0;
assert(ascends(sorted) && ascends(world.allgather(Uint32Array.of(sorted[0], sorted.at(-1)!))));
assert.equal(world.allreduce(sorted.length, 'sum'), TOTAL);
assert.equal(checksum(sorted), checksum(keys));
if (world.rank === 0) console.log(`sample sort of ${TOTAL} keys on ${world.size} ranks checked`);
