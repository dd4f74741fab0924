// The corrected twin of started-by-one.wrong.js.
import { init } from 'tsmpi';

const { world } = init();
await world.ibcast(1, 0);
