// Both ranks send first, more than MPI buffers.
// ranks: 2
// says: a deadlock
// says: rank 0, waiting for rank 1: send of 1000000 × float64
// says: rank 1, waiting for rank 0: send
import { init } from 'tsmpi';

const { world } = init();
const peer = 1 - world.rank;
world.send(new Float64Array(1e6), peer); // reported
world.recv(Float64Array, peer);
