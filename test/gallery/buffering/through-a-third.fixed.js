// The corrected twin of through-a-third.wrong.js.
import { init } from 'tsmpi';

const { world } = init();
const token = new Int32Array(1);
if (world.rank === 0) {
  world.send(token, 2);
  world.send(token, 1);
} else if (world.rank === 1) {
  await world.irecv(token, 2);
  await world.irecv(token, 0);
} else {
  world.recv(token, 0);
  world.send(token, 1);
}
