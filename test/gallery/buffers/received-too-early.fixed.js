// The corrected twin of received-too-early.wrong.js.
import { init } from 'tsmpi';

const { world } = init();
const peer = 1 - world.rank;
const inbox = new Float64Array(2);
const receiving = world.irecv(inbox, peer);
world.send(Float64Array.of(1, 2), peer);
receiving.wait();
world.allreduce(inbox, 'sum');
