// The corrected twin of doubles-as-integers.wrong.js.
import { init } from 'tsmpi';

const { world } = init();
if (world.rank === 0) world.send(Float64Array.of(1.5, 2.5), 1);
else world.recv(new Float64Array(2), 0);
