// The corrected twin of both-receive.wrong.js.
import { init } from 'tsmpi';

const { world } = init();
const peer = 1 - world.rank;
world.sendrecv(Int32Array.of(world.rank), peer, new Int32Array(1), peer);
