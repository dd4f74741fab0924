// The corrected twin of lock-in-fence.wrong.js.
import { init, Window } from 'tsmpi';

const { world } = init();
const window = Window.allocate(world, Int32Array, 4);
window.fence();
if (world.rank === 0) window.put(Int32Array.of(1), 1);
window.fence();
window.free();
