// The receiver of a nonblocking broadcast has too little room.
// ranks: 2
// says: collectives that disagree in count
// says: rank 0: ibcast of 8 × float64
// says: rank 1: ibcast of 4 × float64
import { init } from 'tsmpi';

const { world } = init();
world.ibcast(new Float64Array(world.rank === 0 ? 8 : 4), 0).wait(); // reported
