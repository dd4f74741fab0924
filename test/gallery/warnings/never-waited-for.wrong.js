// A send is received, but its request is dropped.
// ranks: 2
// says: requests that were never waited for
// says: rank 0: isend of 1 × int32
import { init } from 'tsmpi';

const { world } = init();
if (world.rank === 0)
  world.isend(Int32Array.of(1), 1); // reported
else world.recv(Int32Array, 0);
