// The buffer of a put is reused before its epoch ends.
// ranks: 2
// says: a buffer that was changed before its access completed
// says: put of 1 × int32 to rank 1, in a window on world
import { init, Window } from 'tsmpi';

const { world } = init();
const window = Window.allocate(world, Int32Array, 4);
const data = Int32Array.of(1);
window.fence();
if (world.rank === 0) window.put(data, 1); // reported
data[0] = 2;
window.fence(); // reported
window.free();
