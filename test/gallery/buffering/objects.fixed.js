// The corrected twin of objects.wrong.js.
import { init } from 'tsmpi';

const { world } = init();
const peer = 1 - world.rank;
const receiving = world.objects.irecv(peer);
world.objects.send({ from: world.rank }, peer);
receiving.wait();
