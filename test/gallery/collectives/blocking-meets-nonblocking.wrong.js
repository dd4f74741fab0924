// A blocking collective does not match its nonblocking twin.
// ranks: 2
// says: collectives that disagree in kind
// says: rank 0: barrier
// says: rank 1: ibarrier
// says: do not match each other
import { init } from 'tsmpi';

const { world } = init();
if (world.rank === 0)
  world.barrier(); // reported
else await world.ibarrier(); // reported
