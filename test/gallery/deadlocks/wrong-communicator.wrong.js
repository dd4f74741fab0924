// The message goes by one communicator, and is expected on another.
// ranks: 2
// says: a deadlock
// says: rank 1, waiting for rank 0
// says: on world.dup()
// says: it waits on another communicator
import { init } from 'tsmpi';

const { world } = init();
const copy = world.dup();
if (world.rank === 0)
  copy.send(Int32Array.of(1), 1); // reported
else world.recv(new Int32Array(1), 0); // reported
world.barrier();
copy.free();
