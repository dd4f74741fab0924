// A struct type leaves out the padding that its records have.
// ranks: 2
// says: a datatype that disagrees with the records under it
// says: At byte 4 of record 0, the datatype has float64, but no field starts
import { Datatype, init, record, view } from 'tsmpi';

const { world } = init();
const particles = record({ id: 'int32', mass: 'float64' }).array(2);
const type = Datatype.struct([1, 1], [0, 4], [Datatype.int32, Datatype.float64]);
world.bcast(view(particles.array, type, { count: 2 }), 0); // reported
type.free();
