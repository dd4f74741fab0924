// Every rank of a ring sends before it receives, step after step.
// ranks: 4
// says: head-to-head sends
// says: rank 0, waiting for rank 1
// says: rank 3, waiting for rank 0
import { init } from 'tsmpi';

const { world } = init();
const { rank, size } = world;
const [edge, ghost] = [new Float64Array(4), new Float64Array(4)];
for (let step = 0; step < 20; step++) {
  world.send(edge, (rank + 1) % size); // reported
  world.recv(ghost, (rank + size - 1) % size); // reported
}
