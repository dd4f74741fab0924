// The corrected twin of crossed-communicators.wrong.js.
import { init } from 'tsmpi';

const { world } = init();
const copy = world.dup();
const order = [world, copy];
for (const comm of order) comm.barrier();
copy.free();
