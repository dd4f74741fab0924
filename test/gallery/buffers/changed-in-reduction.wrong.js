// The input of a nonblocking reduction is overwritten.
// ranks: 2
// says: a send buffer that was changed
// says: iallreduce of 1000 × float64
import { init } from 'tsmpi';

const { world } = init();
const gradient = new Float64Array(1000).fill(1);
const total = world.iallreduce(gradient, 'sum'); // reported
gradient[999] = 0;
await total;
