// The corrected twin of receive-meets-barrier.wrong.js.
import { init } from 'tsmpi';

const { world } = init();
world.barrier();
if (world.rank === 1) world.recv(new Int32Array(1), 0);
if (world.rank === 0) world.send(Int32Array.of(1), 1);
