// A send whose receive comes after a barrier.
// ranks: 2
// says: reliance on buffering
// says: rank 0, waiting for rank 1 to receive: send
// says: rank 1, waiting for rank 0 to join: barrier
import { init } from 'tsmpi';

const { world } = init();
if (world.rank === 0) world.send(Int32Array.of(1), 1); // reported
world.barrier(); // reported
if (world.rank === 1) world.recv(new Int32Array(1), 0); // reported
