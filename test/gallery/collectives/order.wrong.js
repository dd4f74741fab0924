// Rank 0 makes two collectives in the opposite order to the others.
// ranks: 3
// says: collectives that disagree in kind or order
// says: rank 0: barrier
// says: ranks 1 and 2: bcast of 4 × int32
import { init } from 'tsmpi';

const { world } = init();
const settings = new Int32Array(4);
if (world.rank === 0) world.barrier(); // reported
world.bcast(settings, 0); // reported
if (world.rank !== 0) world.barrier();
