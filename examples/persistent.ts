// An exchange around a ring is set up once and started in every step.
import assert from 'node:assert/strict';
import { init, startAll, withScope } from 'tsmpi';

const { world, features } = init();
const outgoing = Float64Array.of(world.rank + 1);
const incoming = new Float64Array(1);

using send = world.sendInit(outgoing, (world.rank + 1) % world.size);
using receive = world.recvInit(incoming, (world.rank + world.size - 1) % world.size);
// Collectives can be persistent too, where the library has MPI-4.
using sum = features.persistentCollectives ? world.allreduceInit(outgoing, 'sum') : undefined;

let seen = 0;
for (let step = 0; step < world.size; step++) {
  withScope((scope) => startAll([receive, send], { scope }));
  outgoing.set(incoming);
  seen += incoming[0];
}

const [total] = (sum?.start() ?? world.iallreduce(outgoing, 'sum')).wait();
assert.equal(outgoing[0], world.rank + 1);
assert.equal(seen, total);
if (world.rank === 0) console.log(`after ${world.size} steps each rank has seen values that sum to ${total}`);
