// The corrected twin of two-puts.wrong.js.
import { init, Window } from 'tsmpi';

const { world } = init();
const window = Window.allocate(world, Int32Array, 4);
window.fence();
if (world.rank === 1) window.put(Int32Array.of(1, 1), 0, { offset: 1 });
if (world.rank === 2) window.put(Int32Array.of(2), 0, { offset: 3 });
window.fence();
window.free();
