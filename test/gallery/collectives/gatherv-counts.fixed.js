// The corrected twin of gatherv-counts.wrong.js.
import { init, partition } from 'tsmpi';

const { world } = init();
const into = partition(new Int32Array(8), [1, 2, 3]);
world.gatherv(new Int32Array(world.rank + 1), 0, { into });
