// The root is given as a rank of the world, not of the half.
// ranks: 4
// says: collectives that disagree in root
// says: rank 2: bcast of 1 × float64, root 0, on world.split()
// says: rank 3: bcast of 1 × float64, root 1
import { init } from 'tsmpi';

const { world } = init();
const half = world.split(world.rank >> 1);
half.bcast(1, world.rank === 3 ? 1 : 0); // reported
half.free();
