// Particles, laid out as C structs, move to the rank that owns their part of space.
import assert from 'node:assert/strict';
import { init, record } from 'tsmpi';

// struct { int32_t id; double position[2]; bool charged; }
const Particle = record({ id: 'int32', position: ['float64', 2], charged: 'bool' });
assert.deepEqual([Particle.byteLength, Particle.offsets], [32, { id: 0, position: 8, charged: 24 }]);

const { world } = init();
const ids = [0, 1, 2, 3, 4].map((i) => 5 * world.rank + i);
const particles = Particle.from(ids.map((id) => ({ id, position: [world.rank, 0], charged: id % 2 === 0 })));
for (const particle of particles) particle.position[0] = (particle.position[0] + particle.id) % world.size;

const leaving = Array.from({ length: world.size }, (_, owner) =>
  Particle.from([...particles].filter(({ position }) => position[0] === owner)),
);
const { data: mine } = world.ragged.alltoall(leaving);

for (const { id, position, charged } of mine) assert.deepEqual([position[0], charged], [world.rank, id % 2 === 0]);
const total = world.allreduce(mine.length, 'sum');
assert.equal(total, 5 * world.size);
if (world.rank === 0) console.log(`${total} particles moved, and rank 0 has ${mine.toArray().map(({ id }) => id)}`);
