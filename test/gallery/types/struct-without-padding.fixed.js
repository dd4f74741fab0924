// The corrected twin of struct-without-padding.wrong.js.
import { Datatype, init, record, view } from 'tsmpi';

const { world } = init();
const particles = record({ id: 'int32', mass: 'float64' }).array(2);
const type = Datatype.struct([1, 1], [0, 8], [Datatype.int32, Datatype.float64]);
world.bcast(view(particles.array, type, { count: 2 }), 0);
type.free();
