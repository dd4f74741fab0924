// The corrected twin of unchecked-start.wrong.js.
import { init, Window } from 'tsmpi';

const { world } = init();
const window = Window.allocate(world, Int32Array, 4);
if (world.rank === 1) window.post([0], { noCheck: true });
world.barrier();
if (world.rank === 0) window.withAccess([1], () => {}, { noCheck: true });
else window.wait();
window.free();
