// The corrected twin of never-waited-for.wrong.js.
import { init } from 'tsmpi';

const { world } = init();
if (world.rank === 0) await world.isend(Int32Array.of(1), 1);
else world.recv(Int32Array, 0);
