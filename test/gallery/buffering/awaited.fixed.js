// The corrected twin of awaited.wrong.js.
import { init } from 'tsmpi';

const { world } = init();
const peer = 1 - world.rank;
await Promise.all([world.isend(Int32Array.of(1), peer), world.irecv(new Int32Array(1), peer)]);
