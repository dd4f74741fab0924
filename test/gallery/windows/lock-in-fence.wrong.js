// A lock inside a fence epoch.
// ranks: 2
// says: mixed synchronization of a window
// says: inside that epoch: lock
import { init, Window } from 'tsmpi';

const { world } = init();
const window = Window.allocate(world, Int32Array, 4);
window.fence(); // reported
if (world.rank === 0) window.lock(1); // reported
if (world.rank === 0) window.put(Int32Array.of(1), 1);
if (world.rank === 0) window.unlock(1);
window.fence(); // reported
window.free();
