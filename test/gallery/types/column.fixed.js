// The corrected twin of column.wrong.js.
import { Datatype, init, view } from 'tsmpi';

const { world } = init();
const column = Datatype.vector(4, 1, 4, Datatype.float64);
if (world.rank === 0) world.send(view(new Float64Array(16), column), 1);
else world.recv(new Float64Array(4), 0);
column.free();
