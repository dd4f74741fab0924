// The corrected twin of ring.wrong.js.
import { init } from 'tsmpi';

const { world } = init();
const { rank, size } = world;
if (rank === 0) world.send(Int32Array.of(1), 1);
const { data } = world.recv(Int32Array, (rank + size - 1) % size);
if (rank !== 0) world.send(data, (rank + 1) % size);
