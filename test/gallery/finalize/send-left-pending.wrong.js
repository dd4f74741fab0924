// A large send has no receive.
// ranks: 2
// says: messages that were never received
// says: rank 0: isend of 1000000 × float64
import { init } from 'tsmpi';

const { world } = init();
if (world.rank === 0) world.isend(new Float64Array(1e6), 1); // reported
