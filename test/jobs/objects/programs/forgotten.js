// Each rank leaves an object receive pending. Only rank 1's gets a message.
import { init } from 'tsmpi';

const { world } = init();
world.objects.irecv(1 - world.rank, { tag: 5 });
if (world.rank === 0) world.objects.send('unread', 1, { tag: 5 });
world.barrier();
