// A rank is locked between its post and its wait.
// ranks: 2
// says: mixed synchronization of a window
// says: rank 1, which has not yet waited: post
import { init, Window } from 'tsmpi';

const { world } = init();
const window = Window.allocate(world, Int32Array, 4);
if (world.rank === 1) window.post([0]); // reported
world.barrier();
if (world.rank === 0) window.withLock(1, () => {}); // reported
if (world.rank === 0) window.withAccess([1], () => {});
else window.wait();
window.free();
