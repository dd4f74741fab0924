// The corrected twin of broken-promise.wrong.js.
import { init, Window } from 'tsmpi';

const { world } = init();
const window = Window.allocate(world, Int32Array, 4);
window.fence({ noPut: world.rank === 0 });
if (world.rank === 0) window.put(Int32Array.of(1), 1);
window.fence();
window.free();
