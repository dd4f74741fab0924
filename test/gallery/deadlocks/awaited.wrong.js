// Both ranks await a receive, and their event loops have nothing else to do.
// ranks: 2
// says: a deadlock
// says: rank 0, waiting for rank 1: irecv of 1 × int32
// says: rank 1, waiting for rank 0: irecv
import { init } from 'tsmpi';

const { world } = init();
const peer = 1 - world.rank;
console.log('waiting');
const receiving = world.irecv(new Int32Array(1), peer); // reported
await receiving;
await world.isend(Int32Array.of(1), peer);
