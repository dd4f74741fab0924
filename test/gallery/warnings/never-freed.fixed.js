// The corrected twin of never-freed.wrong.js.
import { Datatype, init, view } from 'tsmpi';

const { world } = init();
const copy = world.dup();
const triple = Datatype.contiguous(3, Datatype.float64);
copy.bcast(view(new Float64Array(3), triple), 0);
triple.free();
copy.free();
