// One rank of a ring exchanges another element type with its neighbours.
// ranks: 3
// says: collectives that disagree in element type
// says: neighborAllgather of 2 × uint32
// says: neighborAllgather of 2 × float32
import { init } from 'tsmpi';

const { world } = init();
const ring = world.cartesian({ dims: [3], periodic: [true] });
ring.neighborAllgather(world.rank === 1 ? new Uint32Array(2) : new Float32Array(2)); // reported
ring.free();
