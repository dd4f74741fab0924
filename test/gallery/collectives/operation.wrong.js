// The last rank asks for another reduction, which gives a wrong number silently.
// ranks: 4
// says: collectives that disagree in operation
// says: ranks 0, 1 and 2: allreduce of 1 × float64, operation sum
// says: rank 3: allreduce of 1 × float64, operation max
import { init } from 'tsmpi';

const { world } = init();
const op = world.rank === 3 ? 'max' : 'sum';
world.allreduce(world.rank, op); // reported
