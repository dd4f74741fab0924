// One rank has NaN, so the ranks may get different maxima.
// ranks: 2
// says: warns of NaN in a maximum or minimum
// says: rank 1: allreduce of 2 × float32, operation max
import { init } from 'tsmpi';

const { world } = init();
const errors = Float32Array.of(0.5, 0 / (1 - world.rank));
for (let step = 0; step < 3; step++) world.allreduce(errors, 'max'); // reported
