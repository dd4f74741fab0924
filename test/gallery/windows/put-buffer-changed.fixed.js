// The corrected twin of put-buffer-changed.wrong.js.
import { init, Window } from 'tsmpi';

const { world } = init();
const window = Window.allocate(world, Int32Array, 4);
const data = Int32Array.of(1);
window.fence();
if (world.rank === 0) window.put(data, 1);
window.fence();
data[0] = 2;
window.free();
