// Rank 0 runs out of steps first, and finishes while the others wait for it.
// ranks: 3
// says: a deadlock
// says: ranks 1 and 2, waiting for rank 0: allreduce
// says: rank 0: finished
import { init } from 'tsmpi';

const { world } = init();
const steps = world.rank === 0 ? 2 : 3;
for (let step = 0; step < steps; step++) world.allreduce(step, 'sum'); // reported
