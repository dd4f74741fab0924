// Ranks gather pieces of different lengths with the call for equal ones.
// ranks: 2
// says: collectives that disagree in count
// says: rank 0: allgather of 1 × int32
// says: rank 1: allgather of 2 × int32
import { init } from 'tsmpi';

const { world } = init();
world.allgather(new Int32Array(world.rank + 1)); // reported
