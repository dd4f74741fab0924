// A rank that wants no part in a communicator must still call split.
// ranks: 2
// says: collectives that disagree in kind
// says: rank 0: barrier
// says: rank 1: split
import { init } from 'tsmpi';

const { world } = init();
const workers = world.rank === 0 ? undefined : world.split(1); // reported
world.barrier(); // reported
workers?.free();
