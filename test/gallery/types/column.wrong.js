// A column may arrive as a row, but not as a row of another type.
// ranks: 2
// says: element types differ
// says: 1 × vector(float64)
// says: holds float64, but is received as int64
import { Datatype, init, view } from 'tsmpi';

const { world } = init();
const column = Datatype.vector(4, 1, 4, Datatype.float64);
if (world.rank === 0)
  world.send(view(new Float64Array(16), column), 1); // reported
else world.recv(new BigInt64Array(4), 0); // reported
column.free();
