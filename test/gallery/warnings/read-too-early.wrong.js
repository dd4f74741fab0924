// A receive buffer is read before its request has completed. It holds NaN until then, which the maximum meets.
// ranks: 2
// says: warns of NaN
import assert from 'node:assert/strict';
import { init } from 'tsmpi';

const { world } = init();
const inbox = Float64Array.of(0, 7);
let value = 0;
if (world.rank === 0) world.send(Float64Array.of(1), 1);
else {
  const receiving = world.irecv(inbox, 0);
  value = inbox[0];
  receiving.wait();
  assert.deepEqual([...inbox], [1, 7]);
}
world.allreduce(value, 'max'); // reported
