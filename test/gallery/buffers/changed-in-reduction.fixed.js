// The corrected twin of changed-in-reduction.wrong.js.
import { init } from 'tsmpi';

const { world } = init();
const gradient = new Float64Array(1000).fill(1);
const total = world.iallreduce(gradient.slice(), 'sum');
gradient[999] = 0;
await total;
