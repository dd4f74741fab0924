// The corrected twin of probed-and-dropped.wrong.js.
import { init } from 'tsmpi';

const { world } = init();
if (world.rank === 0) world.send(Int32Array.of(1), 1);
else world.mprobe(0).recv(Int32Array);
