// Both ranks await a receive first, while a timer keeps their event loops alive.
// ranks: 2
// says: warns of a possible deadlock
// says: rank 0, waiting for rank 1: irecv
// says: rank 1, waiting for rank 0: irecv
// says: the job goes on
import { init } from 'tsmpi';

const { world } = init();
const peer = 1 - world.rank;
const heartbeat = setInterval(() => {}, 50);
const send = () => world.send(Int32Array.of(1), peer);
// The gallery needs an end, which comes well after the notice.
setTimeout(send, 3500);
const receiving = world.irecv(new Int32Array(1), peer); // reported
await receiving;
clearInterval(heartbeat);
