// The receiver waits for a tag that is never sent.
// ranks: 2
// says: a deadlock
// says: rank 0, waiting for rank 1: recv from rank 1, tag 5
// says: rank 1 sent tag 7, which rank 0 does not receive (it waits for tag 5)
import { init } from 'tsmpi';

const { world } = init();
if (world.rank === 1)
  world.send(Int32Array.of(1), 0, { tag: 7 }); // reported
else world.recv(Int32Array, 1, { tag: 5 }); // reported
