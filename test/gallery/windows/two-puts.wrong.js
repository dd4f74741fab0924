// Two ranks put to the same element between two fences.
// ranks: 3
// says: conflicting accesses to a window in one epoch
// says: element 2 of rank 0
import { init, Window } from 'tsmpi';

const { world } = init();
const window = Window.allocate(world, Int32Array, 4);
window.fence();
if (world.rank === 1) window.put(Int32Array.of(1, 1), 0, { offset: 1 }); // reported
if (world.rank === 2) window.put(Int32Array.of(2), 0, { offset: 2 }); // reported
window.fence();
window.free();
