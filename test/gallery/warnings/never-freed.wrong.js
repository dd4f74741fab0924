// A communicator and a datatype are never freed.
// ranks: 2
// says: handles that were never freed
// says: ranks 0 and 1: 1 communicator from dup
// says: 1 datatype from Datatype.contiguous
import { Datatype, init, view } from 'tsmpi';

const { world } = init();
const copy = world.dup(); // reported
const triple = Datatype.contiguous(3, Datatype.float64); // reported
copy.bcast(view(new Float64Array(3), triple), 0);
