// Three messages are sent, and one is received.
// ranks: 2
// says: messages that were never received
// says: rank 0, 2 times: send of 1 × int32 to rank 1, tag 3
import { init } from 'tsmpi';

const { world } = init();
if (world.rank === 0)
  for (let i = 0; i < 3; i++) world.send(Int32Array.of(i), 1, { tag: 3 }); // reported
else world.recv(Int32Array, 0);
