// A sum in place, the rank that holds a maximum, and an operation of our own.
import assert from 'node:assert/strict';
import { Datatype, init, Op, pairs, view } from 'tsmpi';

const { world } = init();

const histogram = Int32Array.of(1, world.rank % 2);
world.allreduce(histogram, 'sum', { into: histogram });
assert.deepEqual([...histogram], [world.size, Math.floor(world.size / 2)]);

const worst = world.allreduce(pairs(world.rank / 8, world.rank), 'maxloc').get(0);
assert.deepEqual(worst, { value: (world.size - 1) / 8, index: world.size - 1 });

// Products of 2 × 2 matrices, in rank order. The datatype keeps MPI from splitting a matrix between two calls.
using matrix = Datatype.contiguous(4, Datatype.float64);
using multiply = Op.create<Float64Array>((left, right) => {
  for (let at = 0; at < right.length; at += 4) {
    const [a, b, c, d] = left.subarray(at);
    const [e, f, g, h] = right.subarray(at);
    right.set([a * e + b * g, a * f + b * h, c * e + d * g, c * f + d * h], at);
  }
});
// The continued fraction 1 + 1/(2 + 1/(3 + ...)), with one term from each rank.
const [numerator, , denominator] = world.allreduce(
  view(Float64Array.of(world.rank + 1, 1, 1, 0), matrix),
  multiply,
).array;
let expected = world.size;
for (let term = world.size - 1; term > 0; term--) expected = term + 1 / expected;
assert.ok(Math.abs(numerator / denominator - expected) < 1e-12);
if (world.rank === 0) console.log(`the continued fraction of ${world.size} terms is ${numerator}/${denominator}`);
