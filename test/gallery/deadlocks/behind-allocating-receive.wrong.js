// One message is sent for two receives, and the earlier, which allocates, takes it.
// ranks: 2
// says: a deadlock
// says: rank 0, waiting for rank 1: irecv of 1 × int32 from rank 1
// says: rank 1: finished
import { init } from 'tsmpi';

const { world } = init();
if (world.rank === 0) {
  const first = world.irecv(Int32Array, 1);
  await world.irecv(new Int32Array(1), 1); // reported
  await first;
} else world.send(Int32Array.of(1), 0);
