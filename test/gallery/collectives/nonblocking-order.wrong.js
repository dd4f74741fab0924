// Nonblocking collectives match in the order that they start.
// ranks: 2
// says: collectives that disagree in kind or order
// says: rank 0: ibarrier
// says: rank 1: iallreduce
import { init, waitAll } from 'tsmpi';

const { world } = init();
const requests = [];
if (world.rank === 0) requests.push(world.ibarrier()); // reported
requests.push(world.iallreduce(1, 'sum')); // reported
if (world.rank !== 0) requests.push(world.ibarrier());
waitAll(requests);
