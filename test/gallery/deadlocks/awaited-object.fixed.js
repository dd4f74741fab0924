// The corrected twin of awaited-object.wrong.js.
import { init } from 'tsmpi';

const { world } = init();
if (world.rank === 0) await world.objects.irecv(1);
else await world.objects.isend('hello', 0);
