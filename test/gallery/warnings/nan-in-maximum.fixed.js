// The corrected twin of nan-in-maximum.wrong.js.
import { init } from 'tsmpi';

const { world } = init();
const errors = Float32Array.of(0.5, 0 / (1 - world.rank));
errors.forEach((error, i) => (errors[i] = Number.isNaN(error) ? Infinity : error));
for (let step = 0; step < 3; step++) world.allreduce(errors, 'max');
