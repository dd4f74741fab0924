// The corrected twin of send-left-pending.wrong.js.
import { init } from 'tsmpi';

const { world } = init();
if (world.rank === 0) await world.isend(new Float64Array(1e6), 1);
else world.recv(Float64Array, 0);
