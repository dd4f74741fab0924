// The corrected twin of kind.wrong.js.
import { init } from 'tsmpi';

const { world } = init();
if (world.rank === 0) world.allreduce(1, 'sum');
else world.allreduce(1, 'sum');
