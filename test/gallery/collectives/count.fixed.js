// The corrected twin of count.wrong.js.
import { init } from 'tsmpi';

const { world } = init();
world.ragged.allgather(new Int32Array(world.rank + 1));
