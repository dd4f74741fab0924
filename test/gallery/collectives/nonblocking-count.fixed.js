// The corrected twin of nonblocking-count.wrong.js.
import { init } from 'tsmpi';

const { world } = init();
world.ibcast(new Float64Array(8), 0).wait();
