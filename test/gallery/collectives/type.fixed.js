// The corrected twin of type.wrong.js.
import { init } from 'tsmpi';

const { world } = init();
const data = world.rank === 0 ? Float32Array.of(1, 2) : Float32Array.of(3, 4);
world.allreduce(data, 'sum');
