// A rank promises that nothing will be put to it, and another puts.
// ranks: 2
// says: conflicting accesses
// says: promised "noPut"
import { init, Window } from 'tsmpi';

const { world } = init();
const window = Window.allocate(world, Int32Array, 4);
window.fence({ noPut: true }); // reported
if (world.rank === 0) window.put(Int32Array.of(1), 1); // reported
window.fence();
window.free();
