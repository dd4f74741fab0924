// The corrected twin of nonblocking-order.wrong.js.
import { init, waitAll } from 'tsmpi';

const { world } = init();
const requests = [];
requests.push(world.ibarrier());
requests.push(world.iallreduce(1, 'sum'));
waitAll(requests);
