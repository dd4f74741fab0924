// The gaps of a datatype are free to use, but its elements are not.
// ranks: 2
// says: a send buffer that was changed
// says: isend of 1 × vector(float64)
import { Datatype, init, view } from 'tsmpi';

const { world } = init();
const grid = new Float64Array(16);
const column = Datatype.vector(4, 1, 4, Datatype.float64);
if (world.rank === 0) {
  const sending = world.isend(view(grid, column), 1); // reported
  grid[8] = 1;
  await sending;
} else world.recv(Float64Array, 0);
column.free();
