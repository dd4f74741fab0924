// The corrected twin of behind-allocating-receive.wrong.js.
import { init } from 'tsmpi';

const { world } = init();
if (world.rank === 0) {
  const first = world.irecv(Int32Array, 1);
  await world.irecv(new Int32Array(1), 1);
  await first;
} else for (const value of [1, 2]) world.send(Int32Array.of(value), 0);
