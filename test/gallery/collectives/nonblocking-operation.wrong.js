// Nonblocking reductions with different operations.
// ranks: 2
// says: collectives that disagree in operation
// says: iallreduce of 1 × float64, operation min
// says: iallreduce of 1 × float64, operation max
import { init } from 'tsmpi';

const { world } = init();
const least = await world.iallreduce(world.rank, world.rank === 0 ? 'min' : 'max'); // reported
if (least !== 0) throw new Error('a wrong result reached the program');
