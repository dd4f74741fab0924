// A receive for a signal that never comes is not cancelled.
// ranks: 2
// says: requests that never completed
// says: ranks 0 and 1: irecv of 1 × int32 from any rank, tag 99
import { ANY_SOURCE, init } from 'tsmpi';

const { world } = init();
world.irecv(new Int32Array(1), ANY_SOURCE, { tag: 99 }); // reported
world.barrier();
