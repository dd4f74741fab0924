// Both ranks send first. It works until the messages grow.
// ranks: 2
// says: head-to-head sends
// says: rank 0, waiting for rank 1 to receive: send of 1 × int32
// says: rank 1, waiting for rank 0 to receive
import { init } from 'tsmpi';

const { world } = init();
const peer = 1 - world.rank;
world.send(Int32Array.of(world.rank), peer); // reported
world.recv(Int32Array); // reported
