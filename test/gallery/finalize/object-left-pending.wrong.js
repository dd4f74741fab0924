// A receive of an object is never matched.
// ranks: 2
// says: requests that never completed
// says: rank 1: objects.irecv from rank 0
import { init } from 'tsmpi';

const { world } = init();
if (world.rank === 1) world.objects.irecv(0); // reported
