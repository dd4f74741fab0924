// Rank 0 waits for either of two ranks, which both wait for it.
// ranks: 3
// says: a deadlock
// says: rank 0, waiting for rank 1
// says: rank 0, or else waiting for rank 2
// says: ranks 1 and 2, waiting for rank 0
import { init, waitAny } from 'tsmpi';

const { world } = init();
if (world.rank === 0) {
  const replies = [1, 2].map((rank) => world.irecv(new Int32Array(1), rank)); // reported
  while (waitAny(replies)); // reported
} else world.send(world.recv(Int32Array, 0).data, 0); // reported
