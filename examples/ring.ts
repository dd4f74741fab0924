// Each rank sends an array to the next one around a ring, and receives from the one before.
import assert from 'node:assert/strict';
import { init, withScope } from 'tsmpi';

const { world } = init();
const next = (world.rank + 1) % world.size;
const previous = (world.rank + world.size - 1) % world.size;

withScope((scope) => {
  world.isend(Int32Array.of(world.rank, 2 * world.rank, 4 * world.rank), next, { scope });
  const { data, source } = world.recv(Int32Array);
  assert.equal(source, previous);
  assert.deepEqual(data, Int32Array.of(previous, 2 * previous, 4 * previous));
  console.log(`rank ${world.rank} got ${data} from ${source}`);
}); // the send is complete here

const total = world.allreduce(world.rank, 'sum');
assert.equal(total, (world.size * (world.size - 1)) / 2);
if (world.rank === 0) console.log(`ring of ${world.size} ranks checked: their ranks sum to ${total}`);
