// The corrected twin of while-another-computes.wrong.js.
import { init } from 'tsmpi';

const { world } = init();
const peer = 3 - world.rank;
if (world.rank === 0) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 2000);
else world.sendrecvReplace(new Int32Array(1), peer, peer);
