// Each rank uses its send counts as its receive counts too.
// ranks: 2
// says: collectives that disagree in count
// says:  × float64 to rank
// says: , which expects
import { init, partition } from 'tsmpi';

const { world } = init();
const sendCounts = world.rank === 0 ? [1, 2] : [3, 1];
const recvCounts = sendCounts;
const into = partition(new Float64Array(4), recvCounts);
world.alltoallv(partition(new Float64Array(4), sendCounts), { into }); // reported
