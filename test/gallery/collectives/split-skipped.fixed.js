// The corrected twin of split-skipped.wrong.js.
import { init } from 'tsmpi';

const { world } = init();
const workers = world.split(world.rank === 0 ? undefined : 1);
world.barrier();
workers?.free();
