// An object is awaited from a rank that has finished.
// ranks: 2
// says: a deadlock
// says: rank 0, waiting for rank 1: objects.irecv from rank 1
// says: rank 1: finished
import { init } from 'tsmpi';

const { world } = init();
if (world.rank === 0) await world.objects.irecv(1); // reported
