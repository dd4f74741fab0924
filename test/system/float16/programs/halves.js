// On 2 ranks, under a Node that has Float16Array. Usage: halves.js <file to write>
import assert from 'node:assert/strict';
import { Datatype, init, Op, readNpy, record, view, Window, writeNpy } from 'tsmpi';

const { Float16Array } = globalThis;
const { world } = init();
const { rank } = world;
const other = 1 - rank;
const rowOf = (from) => Float16Array.of(from + 0.5, 0.1);
const both = Float16Array.of(...rowOf(0), ...rowOf(1));

const sending = world.isend(rowOf(rank), other);
assert.deepEqual(world.recv(Float16Array, other).data, rowOf(other));
sending.wait();
assert.deepEqual(world.bcast(rowOf(rank), 1), rowOf(1));
assert.deepEqual(world.iallgather(rowOf(rank)).wait(), both);
assert.deepEqual(world.ragged.allgather(rowOf(rank)).data, both);
assert.deepEqual(world.objects.allgather({ row: rowOf(rank) })[other].row, rowOf(other));

const column = Datatype.vector(2, 1, 2, Datatype.float16);
assert.deepEqual(world.sendrecv(view(both, column), other, new Float16Array(2), other).data, Float16Array.of(0.5, 1.5));
assert.throws(() => view(new Float16Array(2), column), RangeError);
assert.throws(() => view(both, Datatype.uint16), /cannot hold uint16/);
const bits = view(new Uint16Array(2), Datatype.float16, { count: 2 });
assert.equal(world.sendrecv(Float16Array.of(1, 1), other, bits, other).data.array[1], 0x3c00);

assert.throws(() => world.allreduce(rowOf(rank), 'sum'), /'sum' is not defined for float16/);
const add = Op.create((input, inout) => input.forEach((value, i) => (inout[i] += value)));
assert.deepEqual(world.allreduce(rowOf(rank), add), Float16Array.of(2, 0.2));

for (const window of [Window.create(world, new Float16Array(2)), Window.allocate(world, Float16Array, 2)]) {
  window.fence();
  window.put(rowOf(rank), other);
  assert.throws(() => window.accumulate(rowOf(rank), 'sum', other), /float16/);
  assert.throws(() => window.compareAndSwap(0, 1, other), /compares only integers/);
  window.fence();
  assert.deepEqual(window.local, rowOf(other));
  window.free();
}

const samples = record({ one: 'float16', two: ['float16', 2] }).array(1);
samples.at(0).two.set(rowOf(1));
assert.deepEqual(samples.get(0).two, rowOf(1));
for (let value = 1e-8; value < 1e5; value *= 1.0007) {
  samples.set(0, { one: value });
  assert.equal(samples.at(0).one, Math.f16round(value));
}

const [path] = process.argv.slice(2);
writeNpy(world, path, rowOf(rank), { shape: [2, 2] });
assert.deepEqual(readNpy(world, path).data, rowOf(rank));
assert.deepEqual(readNpy(world, path, { into: Uint16Array }).data, new Uint16Array(rowOf(rank).buffer));
