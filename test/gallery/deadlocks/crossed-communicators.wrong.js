// The ranks use two communicators in opposite orders.
// ranks: 2
// says: a deadlock
// says: rank 0, waiting for rank 1: barrier, on world
// says: rank 1, waiting for rank 0: barrier, on world.dup()
import { init } from 'tsmpi';

const { world } = init();
const copy = world.dup();
const order = world.rank === 0 ? [world, copy] : [copy, world];
for (const comm of order) comm.barrier(); // reported
copy.free();
