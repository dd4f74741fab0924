// The corrected twin of allocating.wrong.js.
import { init } from 'tsmpi';

const { world } = init();
if (world.rank === 0) world.send(Int32Array.of(-1), 1);
else world.recv(Int32Array);
