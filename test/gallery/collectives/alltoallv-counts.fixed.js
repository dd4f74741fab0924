// The corrected twin of alltoallv-counts.wrong.js.
import { init, partition } from 'tsmpi';

const { world } = init();
const sendCounts = world.rank === 0 ? [1, 2] : [3, 1];
const recvCounts = world.alltoall(Int32Array.from(sendCounts));
const into = partition(new Float64Array(4), recvCounts);
world.alltoallv(partition(new Float64Array(4), sendCounts), { into });
