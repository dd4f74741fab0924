// Ranks 1 and 2 are stuck, while rank 0 is busy and makes no MPI call.
// ranks: 3
// says: a deadlock
// says: rank 1, waiting for rank 2
// says: rank 2, waiting for rank 1
import { init } from 'tsmpi';

const { world } = init();
const peer = 3 - world.rank;
if (world.rank === 0) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 600_000);
else world.recv(new Int32Array(1), peer); // reported
