// A token goes round a ring, but nobody starts it.
// ranks: 4
// says: a deadlock
// says: rank 0, waiting for rank 3
// says: rank 1, waiting for rank 0
// says: rank 2, waiting for rank 1
// says: rank 3, waiting for rank 2
import { init } from 'tsmpi';

const { world } = init();
const { rank, size } = world;
const { data } = world.recv(Int32Array, (rank + size - 1) % size); // reported
world.send(data, (rank + 1) % size);
