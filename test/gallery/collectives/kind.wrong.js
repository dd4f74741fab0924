// One rank reduces to the root while the other reduces to all.
// ranks: 2
// says: collectives that disagree in kind
// says: rank 0: reduce of 1 × float64
// says: rank 1: allreduce of 1 × float64
import { init } from 'tsmpi';

const { world } = init();
if (world.rank === 0)
  world.reduce(1, 'sum', 0); // reported
else world.allreduce(1, 'sum'); // reported
