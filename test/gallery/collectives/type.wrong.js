// The two element types have the same size, so MPI sees nothing wrong.
// ranks: 2
// says: collectives that disagree in element type
// says: allreduce of 2 × float32
// says: allreduce of 2 × int32
import { init } from 'tsmpi';

const { world } = init();
const data = world.rank === 0 ? Float32Array.of(1, 2) : Int32Array.of(3, 4);
world.allreduce(data, 'sum'); // reported
