// The blocks of a receive are longer than their stride.
// ranks: 2
// says: a receiving datatype that overlaps itself
import { Datatype, init, view } from 'tsmpi';

const { world } = init();
const rows = Datatype.vector(3, 2, 1, Datatype.float64);
if (world.rank === 0) world.send(new Float64Array(6), 1);
else world.recv(view(new Float64Array(6), rows), 0); // reported
rows.free();
