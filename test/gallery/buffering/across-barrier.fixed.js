// The corrected twin of across-barrier.wrong.js.
import { init } from 'tsmpi';

const { world } = init();
const sending = world.rank === 0 ? world.isend(Int32Array.of(1), 1) : undefined;
world.barrier();
if (world.rank === 1) world.recv(new Int32Array(1), 0);
sending?.wait();
