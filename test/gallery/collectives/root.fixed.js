// The corrected twin of root.wrong.js.
import { init } from 'tsmpi';

const { world } = init();
world.bcast(Math.random(), 0);
