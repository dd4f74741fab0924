// The corrected twin of object-left-pending.wrong.js.
import { init } from 'tsmpi';

const { world } = init();
if (world.rank === 1) await world.objects.irecv(0);
else world.objects.send('hello', 1);
