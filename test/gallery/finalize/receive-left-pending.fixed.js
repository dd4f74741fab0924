// The corrected twin of receive-left-pending.wrong.js.
import { ANY_SOURCE, init } from 'tsmpi';

const { world } = init();
const stop = world.irecv(new Int32Array(1), ANY_SOURCE, { tag: 99 });
world.barrier();
stop.cancel();
