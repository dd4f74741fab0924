// Two messages are received in the other order.
// ranks: 2
// says: reliance on buffering
// says: rank 1, waiting for rank 0 to send: recv
import { init } from 'tsmpi';

const { world } = init();
if (world.rank === 0) {
  world.send(Int32Array.of(1), 1, { tag: 1 }); // reported
  world.send(Int32Array.of(2), 1, { tag: 2 }); // reported
} else {
  world.recv(Int32Array, 0, { tag: 2 }); // reported
  world.recv(new Int32Array(1), 0, { tag: 1 }); // reported
}
