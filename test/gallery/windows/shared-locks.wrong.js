// Two ranks write to one element under locks that do not exclude each other.
// ranks: 2
// says: conflicting accesses to a window in one epoch
// says: rank 0: put
// says: rank 1: put
import { init, Window } from 'tsmpi';

const { world } = init();
const window = Window.allocate(world, Int32Array, 4);
window.lock(0, { shared: true });
window.put(Int32Array.of(world.rank), 0); // reported
window.unlock(0);
window.free();
