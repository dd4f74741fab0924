// Part of legal.js: what a program sees of a pending receive's buffer, and of its errors.
import assert from 'node:assert/strict';
import { Datatype, init, record, view } from 'tsmpi';

const { world } = init();
const peer = world.rank ^ 1;

// The buffer is marked even once the message is there, its gaps are the program's, and the rest comes back.
const everyOther = Datatype.vector(3, 1, 2, Datatype.float64);
const grid = Float64Array.of(1, 2, 3, 4, 5, 6);
const short = world.irecv(view(grid, everyOther, { offset: 1 }), peer);
world.send(Float64Array.of(20), peer, { mode: 'synchronous' });
grid[2] = 30;
assert.deepEqual([...grid], [1, NaN, 30, NaN, 5, NaN]);
short.wait();
assert.deepEqual([...grid], [1, 20, 30, 4, 5, 6]);

const counts = Int32Array.of(7, 8);
const never = world.irecv(counts, peer, { tag: 1 });
assert.deepEqual([...counts], [-1515870811, -1515870811]);
never.cancel();
assert.deepEqual([...counts], [7, 8]);

const rounds = world.recvInit(counts, peer, { tag: 2 });
for (const round of [1, 2]) {
  counts[1] = 10 * round;
  rounds.start();
  world.send(Int32Array.of(round), peer, { tag: 2 });
  rounds.wait();
  assert.deepEqual([...counts], [round, 10 * round]);
}
rounds.free();

const sums = Float64Array.of(1, 2);
const summing = world.iallreduce(sums, 'sum', { into: sums });
assert.deepEqual([...sums], [NaN, NaN]);
assert.deepEqual([...summing.wait()], [4, 8]);

// An error leads to the program's line, whether the call blocks or is awaited.
const namesThisFile = ({ code, stack }) => code === 'MPI_ERR_TRUNCATE' && stack.includes('legal-memory.js:');
const long = [0, 1].map(() => world.isend(new Int32Array(2), peer, { tag: 9 }));
assert.throws(() => world.recv(new Int32Array(1), peer), namesThisFile);
const [{ reason }] = await Promise.allSettled([world.irecv(new Int32Array(1), peer, { tag: 9 }), ...long]);
assert.ok(namesThisFile(reason), reason);

// A send may repeat bytes, and a datatype may pick some fields of records.
const twice = Datatype.vector(2, 1, 0, Datatype.float64);
world.sendrecv(view(grid, twice), peer, new Float64Array(2), peer);
const Particle = record({ id: 'int32', position: ['float64', 3] });
const field = Datatype.struct([1], [Particle.offsets.position + 8], [Datatype.float64]);
const heights = field.resized(0, Particle.byteLength);
world.bcast(view(Particle.array(5).array, heights, { count: 5 }), 0);
for (const handle of [everyOther, twice, field, heights, Particle]) handle.free();
