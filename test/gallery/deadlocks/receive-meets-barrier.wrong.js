// The send comes after a barrier that the receiver has yet to reach.
// ranks: 2
// says: a deadlock
// says: rank 0, waiting for rank 1: barrier
// says: rank 1, waiting for rank 0: recv
import { init } from 'tsmpi';

const { world } = init();
if (world.rank === 1) world.recv(new Int32Array(1), 0); // reported
world.barrier(); // reported
if (world.rank === 0) world.send(Int32Array.of(1), 1);
