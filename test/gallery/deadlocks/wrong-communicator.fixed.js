// The corrected twin of wrong-communicator.wrong.js.
import { init } from 'tsmpi';

const { world } = init();
const copy = world.dup();
if (world.rank === 0) copy.send(Int32Array.of(1), 1);
else copy.recv(new Int32Array(1), 0);
world.barrier();
copy.free();
