// The corrected twin of blocking-meets-nonblocking.wrong.js.
import { init } from 'tsmpi';

const { world } = init();
if (world.rank === 0) world.ibarrier().wait();
else await world.ibarrier();
