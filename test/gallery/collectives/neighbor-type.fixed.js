// The corrected twin of neighbor-type.wrong.js.
import { init } from 'tsmpi';

const { world } = init();
const ring = world.cartesian({ dims: [3], periodic: [true] });
ring.neighborAllgather(new Float32Array(2));
ring.free();
