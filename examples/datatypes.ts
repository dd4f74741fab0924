// Transposes a matrix that has one row on each rank, and cuts a box out of the result, with no copying loop.
import assert from 'node:assert/strict';
import { Datatype, init, view } from 'tsmpi';

const { world } = init();
const width = 3;
const row = Float64Array.from({ length: width }, (_, i) => 10 * world.rank + i);

// A column of the transpose. Resizing it makes the next column start one element later.
using strided = Datatype.vector(width, 1, world.size, Datatype.float64);
using column = strided.resized(0, Datatype.float64.extent);
const transpose = new Float64Array(width * world.size);
world.allgather(row, { into: view(transpose, column, { count: world.size }) });
transpose.forEach((value, i) => assert.equal(value, 10 * (i % world.size) + Math.floor(i / world.size)));

using box = Datatype.subarray(
  { sizes: [width, world.size], subsizes: [2, 1], starts: [1, world.rank] },
  Datatype.float64,
);
const corner = new Float64Array(2);
world.unpack(world.pack(view(transpose, box)), corner);
assert.deepEqual(corner, row.subarray(1));

if (world.rank === 0) console.log(`the transpose is ${transpose.join(' ')}`);
