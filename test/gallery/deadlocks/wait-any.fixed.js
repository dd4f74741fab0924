// The corrected twin of wait-any.wrong.js.
import { init, waitAny } from 'tsmpi';

const { world } = init();
if (world.rank === 0) {
  const replies = [1, 2].map((rank) => world.irecv(new Int32Array(1), rank));
  for (const rank of [1, 2]) world.send(Int32Array.of(rank), rank);
  while (waitAny(replies));
} else world.send(world.recv(Int32Array, 0).data, 0);
