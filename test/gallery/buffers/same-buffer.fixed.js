// The corrected twin of same-buffer.wrong.js.
import { init, waitAll } from 'tsmpi';

const { world } = init();
const result = new Int32Array(2);
if (world.rank !== 0) world.send(result, 0);
else waitAll([1, 2].map((rank) => world.irecv(result.slice(), rank)));
