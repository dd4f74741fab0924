// The corrected twin of lock-while-exposed.wrong.js.
import { init, Window } from 'tsmpi';

const { world } = init();
const window = Window.allocate(world, Int32Array, 4);
if (world.rank === 1) window.post([0]);
if (world.rank === 0) window.withAccess([1], () => {});
else window.wait();
world.barrier();
if (world.rank === 0) window.withLock(1, () => {});
window.free();
