// The root expects a result from every rank, itself included.
// ranks: 3
// says: a deadlock
// says: rank 0, waiting for any of ranks 1 and 2: objects.recv from any rank
// says: ranks 1 and 2: finished
import { init } from 'tsmpi';

const { world } = init();
if (world.rank !== 0) world.objects.send({ rank: world.rank }, 0);
else for (let i = 0; i < world.size; i++) world.objects.recv(); // reported
