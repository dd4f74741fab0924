// Both ranks receive first.
// ranks: 2
// says: a deadlock
// says: rank 0, waiting for rank 1: recv of 1 × int32 from rank 1
// says: rank 1, waiting for rank 0: recv
import { init } from 'tsmpi';

const { world } = init();
const peer = 1 - world.rank;
world.recv(new Int32Array(1), peer); // reported
world.send(Int32Array.of(world.rank), peer);
