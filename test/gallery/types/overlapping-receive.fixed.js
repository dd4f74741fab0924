// The corrected twin of overlapping-receive.wrong.js.
import { Datatype, init, view } from 'tsmpi';

const { world } = init();
const rows = Datatype.vector(3, 2, 2, Datatype.float64);
if (world.rank === 0) world.send(new Float64Array(6), 1);
else world.recv(view(new Float64Array(6), rows), 0);
rows.free();
