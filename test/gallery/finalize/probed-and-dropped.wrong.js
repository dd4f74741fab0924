// A matched probe takes a message, and nothing receives it.
// ranks: 2
// says: messages that were never received
// says: rank 0: send of 1 × int32
import { init } from 'tsmpi';

const { world } = init();
if (world.rank === 0)
  world.send(Int32Array.of(1), 1); // reported
else world.mprobe(0);
