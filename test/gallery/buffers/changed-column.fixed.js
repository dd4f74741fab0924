// The corrected twin of changed-column.wrong.js.
import { Datatype, init, view } from 'tsmpi';

const { world } = init();
const grid = new Float64Array(16);
const column = Datatype.vector(4, 1, 4, Datatype.float64);
if (world.rank === 0) {
  const sending = world.isend(view(grid, column), 1);
  grid[9] = 1;
  await sending;
} else world.recv(Float64Array, 0);
column.free();
