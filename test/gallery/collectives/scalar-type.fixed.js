// The corrected twin of scalar-type.wrong.js.
import { init } from 'tsmpi';

const { world } = init();
world.bcast(world.rank === 0 ? 42n : 0n, 0);
