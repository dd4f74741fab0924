// A stride that counts bytes is given in elements.
// ranks: 2
// says: a datatype that cuts across the elements under it
import { Datatype, init, view } from 'tsmpi';

const { world } = init();
const column = Datatype.hvector(3, 1, 10, Datatype.float64);
world.bcast(view(new Float64Array(30), column), 0); // reported
column.free();
