// A receive buffer is passed on before its request has completed.
// ranks: 2
// says: a buffer that was sent before its data had arrived
import { init } from 'tsmpi';

const { world } = init();
const peer = 1 - world.rank;
const inbox = new Float64Array(2);
const receiving = world.irecv(inbox, peer); // reported
world.send(Float64Array.of(1, 2), peer);
world.allreduce(inbox, 'sum'); // reported
receiving.wait();
