// The corrected twin of large-sends.wrong.js.
import { init } from 'tsmpi';

const { world } = init();
const peer = 1 - world.rank;
const sending = world.isend(new Float64Array(1e6), peer);
world.recv(Float64Array, peer);
sending.wait();
