// The corrected twin of order.wrong.js.
import { init } from 'tsmpi';

const { world } = init();
const settings = new Int32Array(4);
if (world.rank === 0) settings.fill(7);
world.bcast(settings, 0);
world.barrier();
