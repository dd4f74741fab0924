// Counts words across ranks with Maps, and passes a record round a ring: no buffers, no datatypes.
import assert from 'node:assert/strict';
import { init } from 'tsmpi';

const { world } = init();
const { rank, size, objects } = world;

const words = 'the rain in the hills fills the rivers in the plain'.split(' ');
const shares = rank === 0 ? Array.from({ length: size }, (_, r) => words.filter((_, i) => i % size === r)) : undefined;

const counts = new Map<string, number>();
for (const word of objects.scatter(shares, 0)) counts.set(word, (counts.get(word) ?? 0) + 1);

const totals = objects.allreduce(counts, (left, right) => {
  for (const [word, count] of right) left.set(word, (left.get(word) ?? 0) + count);
  return left;
});
assert.deepEqual([totals.size, totals.get('the'), totals.get('in')], [7, 4, 2]);

// Every rank sends first, which is safe at any size because its receive is already posted.
const previous = (rank + size - 1) % size;
const incoming = objects.irecv<{ from: number; at: Date; samples: Float64Array }>(previous);
objects.send({ from: rank, at: new Date(), samples: new Float64Array(100_000).fill(rank) }, (rank + 1) % size);
const { value } = await incoming;
assert(value.at instanceof Date);
assert.deepEqual([value.from, value.samples[99_999]], [previous, previous]);

if (rank === 0)
  console.log(`objects: ${totals.size} distinct words on ${size} ranks, "the" ${totals.get('the')} times`);
