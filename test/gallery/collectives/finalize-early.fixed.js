// The corrected twin of finalize-early.wrong.js.
import { init } from 'tsmpi';

const { world } = init();
const steps = 3;
for (let step = 0; step < steps; step++) world.allreduce(step, 'sum');
