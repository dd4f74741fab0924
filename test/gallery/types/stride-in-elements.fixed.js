// The corrected twin of stride-in-elements.wrong.js.
import { Datatype, init, view } from 'tsmpi';

const { world } = init();
const column = Datatype.hvector(3, 1, 80, Datatype.float64);
world.bcast(view(new Float64Array(30), column), 0);
column.free();
