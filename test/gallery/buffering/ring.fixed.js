// The corrected twin of ring.wrong.js.
import { init } from 'tsmpi';

const { world } = init();
const { rank, size } = world;
const [edge, ghost] = [new Float64Array(4), new Float64Array(4)];
for (let step = 0; step < 20; step++) {
  if (rank % 2 === 1) world.recv(ghost, (rank + size - 1) % size);
  world.send(edge, (rank + 1) % size);
  if (rank % 2 === 0) world.recv(ghost, (rank + size - 1) % size);
}
