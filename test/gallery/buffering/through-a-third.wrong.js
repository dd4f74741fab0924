// Rank 1 takes the first message only after one that the second brings about.
// ranks: 3
// says: reliance on buffering
// says: rank 1, waiting for rank 2 to send: irecv
// says: rank 2, waiting for rank 0 to send
import { init } from 'tsmpi';

const { world } = init();
const token = new Int32Array(1);
if (world.rank === 0) {
  world.send(token, 1); // reported
  world.send(token, 2); // reported
} else if (world.rank === 1) {
  await world.irecv(token, 2); // reported
  await world.irecv(token, 0); // reported
} else {
  world.recv(token, 0); // reported
  world.send(token, 1); // reported
}
