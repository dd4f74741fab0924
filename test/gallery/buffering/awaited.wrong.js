// Both ranks await their send before they post a receive.
// ranks: 2
// says: head-to-head sends
// says: isend of 1 × int32
// says: irecv of 1 × int32
import { init } from 'tsmpi';

const { world } = init();
const peer = 1 - world.rank;
await world.isend(Int32Array.of(1), peer); // reported
await world.irecv(new Int32Array(1), peer); // reported
