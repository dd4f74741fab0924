// Two ranks take two locks in different orders.
// ranks: 2
// says: found a deadlock
// says: rank 0, waiting for rank 1 to unlock: lock of a window on world, target rank 1
// says: rank 1, waiting for rank 0 to unlock
import { init, Window } from 'tsmpi';

const { world } = init();
const window = Window.allocate(world, Int32Array, 4);
const [first, second] = [world.rank, 1 - world.rank];
window.lock(first);
world.barrier();
window.lock(second); // reported
window.unlock(second);
window.unlock(first);
window.free();
