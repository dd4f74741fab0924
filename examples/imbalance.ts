// The last rank has more work than the others, who wait for it. Run it with --trace to see that.
import assert from 'node:assert/strict';
import { init, span, withScope, wtime } from 'tsmpi';

const { world } = init();
const { rank, size } = world;
const STEPS = 8;

function work(seconds: number): void {
  for (const end = wtime() + seconds; wtime() < end;);
}

const edge = new Float64Array(2048 * (rank + 1)).fill(rank);
let total = 0;
for (let step = 0; step < STEPS; step++) {
  span('compute', () => work(rank === size - 1 ? 0.03 : 0.01));
  span('exchange', () => {
    withScope((scope) => {
      world.isend(edge, (rank + 1) % size, { scope, tag: step });
      total += world.recv(Float64Array, (rank + size - 1) % size).data[0];
    });
  });
  world.bcast(step, 0);
  world.barrier();
}

assert.equal(world.allreduce(total, 'sum'), (STEPS * size * (size - 1)) / 2);
if (rank === 0) console.log(`${STEPS} steps on ${size} ranks checked`);
