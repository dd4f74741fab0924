// The corrected twin of head-to-head.wrong.js.
import { init } from 'tsmpi';

const { world } = init();
const peer = 1 - world.rank;
world.send(Int32Array.of(world.rank), peer, { mode: 'buffered' });
world.recv(Int32Array);
