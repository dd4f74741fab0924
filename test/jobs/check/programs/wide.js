// For more ranks than one parent has children, so that the last rank's call is compared two levels down.
import { init, partition } from 'tsmpi';

const { world } = init();
const odd = world.rank === world.size - 1 ? process.argv[2] : undefined;

world.allreduce(1, odd === 'operation' ? 'max' : 'sum');
const into = partition(new Int32Array(world.size), new Array(world.size).fill(1));
world.gatherv(new Int32Array(odd === 'count' ? 2 : 1), 0, { into });
if (odd === 'deadlock') world.recv(Int32Array, 0);
world.barrier();
