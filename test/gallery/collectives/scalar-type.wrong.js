// A bigint travels as an integer and a number as a double.
// ranks: 2
// says: collectives that disagree in element type
// says: bcast of 1 × int64
// says: bcast of 1 × float64
import { init } from 'tsmpi';

const { world } = init();
world.bcast(world.rank === 0 ? 42n : 0, 0); // reported
