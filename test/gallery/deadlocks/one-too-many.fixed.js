// The corrected twin of one-too-many.wrong.js.
import { init } from 'tsmpi';

const { world } = init();
if (world.rank !== 0) world.objects.send({ rank: world.rank }, 0);
else for (let i = 1; i < world.size; i++) world.objects.recv();
