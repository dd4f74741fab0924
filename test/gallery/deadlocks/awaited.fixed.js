// The corrected twin of awaited.wrong.js.
import { init } from 'tsmpi';

const { world } = init();
const peer = 1 - world.rank;
console.log('waiting');
const receiving = world.irecv(new Int32Array(1), peer);
await world.isend(Int32Array.of(1), peer);
await receiving;
