// Only the root starts the broadcast.
// ranks: 2
// says: collectives that some ranks never started
// says: rank 0: ibcast of 1 × float64
import { init } from 'tsmpi';

const { world } = init();
if (world.rank === 0) world.ibcast(1, 0); // reported
