// The corrected twin of same-column.wrong.js.
import { Datatype, init, view, waitAll } from 'tsmpi';

const { world } = init();
const grid = new Float64Array(16);
const column = Datatype.vector(4, 1, 4, Datatype.float64);
if (world.rank === 0) {
  const left = world.irecv(view(grid, column), 1);
  const right = world.irecv(view(grid, column, { offset: 3 }), 1);
  waitAll([left, right]);
} else for (let i = 0; i < 2; i++) world.send(new Float64Array(4), 0);
column.free();
