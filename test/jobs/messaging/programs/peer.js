// The Node rank of the job in mixed-languages.spec.js. peer.c and peer.py make the same calls.
import assert from 'node:assert/strict';
import { Datatype, init, Op, pairs, partition, record, view } from 'tsmpi';

const { world } = init();
const { rank, size } = world;

const previous = (rank + size - 1) % size;
const ring = world.sendrecv(Int32Array.of(rank, -7), (rank + 1) % size, new Int32Array(2), previous, { sendTag: 4 });
assert.deepEqual([ring.tag, ...ring.data], [4, previous, -7]);

const expectedPieces = Float32Array.of(0, 1, 1, 2, 2, 2).subarray(0, (size * (size + 1)) / 2);
const into = partition(new Float32Array(expectedPieces.length), [1, 2, 3].slice(0, size));
assert.deepEqual(world.allgatherv(new Float32Array(rank + 1).fill(rank), { into }), expectedPieces);

const Mark = record({ weight: 'float32', level: 'uint8' });
const Particle = record({
  alive: 'bool',
  position: ['float64', 3],
  kind: 'int16',
  id: 'int64',
  charge: 'int8',
  phase: 'complex64',
  marks: [Mark, 2],
  flags: 'uint16',
});
const expected = Array.from({ length: 2 * size }, (_, n) => ({
  alive: n % 2 === 0,
  position: Float64Array.of(n, n + 0.25, n + 0.5),
  kind: -1 - n,
  id: 2n ** 60n + BigInt(n),
  charge: n - 2,
  phase: Float32Array.of(n, 0.5),
  marks: [0, 1].map((i) => ({ weight: n + i + 0.5, level: 200 + i })),
  flags: 65535 - n,
}));
const mine = Particle.from(expected.slice(2 * rank, 2 * rank + 2));
assert.deepEqual(world.allgather(mine).toArray(), expected);
const raw = world.allgather(view(mine.array, Datatype.byte, { count: mine.array.length }));
assert.deepEqual(Particle.over(raw.array).toArray(), expected);

const ramp = (value) => Float64Array.from({ length: 5000 }, (_, i) => value(i));
assert.deepEqual(
  world.allreduce(
    ramp((i) => rank + i),
    'sum',
  ),
  ramp((i) => size * i + (size * (size - 1)) / 2),
);
assert.equal(world.allreduce(2n ** 60n + BigInt(rank), 'max'), 2n ** 60n + BigInt(size - 1));
assert.equal(world.allreduce(rank === 1, 'lor'), true);
assert.deepEqual(world.allreduce(pairs(rank === 1 ? 2.5 : 1, rank), 'maxloc').get(0), { value: 2.5, index: 1 });

const append = Op.create((input, inout) => input.forEach((value, i) => (inout[i] = Number(`${value}${inout[i]}`))));
assert.equal(world.allreduce(Int32Array.of(rank + 1), append)[0], size === 2 ? 12 : 123);
append.free();
console.log(`Node is rank ${rank} of ${size}`);
