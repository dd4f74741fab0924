// Every receive is given the same buffer.
// ranks: 3
// says: pending receives that overlap
// says: still pending: irecv of 2 × int32 from rank 1
// says: into the same memory: irecv of 2 × int32 from rank 2
import { init, waitAll } from 'tsmpi';

const { world } = init();
const result = new Int32Array(2);
if (world.rank !== 0) world.send(result, 0);
else waitAll([1, 2].map((rank) => world.irecv(result, rank))); // reported
