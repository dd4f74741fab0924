// The corrected twin of subcommunicator-root.wrong.js.
import { init } from 'tsmpi';

const { world } = init();
const half = world.split(world.rank >> 1);
half.bcast(1, 0);
half.free();
