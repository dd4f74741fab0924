// Each rank takes itself for the root.
// ranks: 2
// says: collectives that disagree in root
// says: rank 0: bcast of 1 × float64, root 0
// says: rank 1: bcast of 1 × float64, root 1
import { init } from 'tsmpi';

const { world } = init();
world.bcast(Math.random(), world.rank); // reported
