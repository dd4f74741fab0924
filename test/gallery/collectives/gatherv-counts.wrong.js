// The root's counts do not fit what the last rank sends.
// ranks: 3
// says: collectives that disagree in count
// says: Rank 2 sends 3 × int32 to rank 0, which expects 4 × int32
import { init, partition } from 'tsmpi';

const { world } = init();
const into = partition(new Int32Array(8), [1, 2, 4]);
world.gatherv(new Int32Array(world.rank + 1), 0, { into }); // reported
