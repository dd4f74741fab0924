// The corrected twin of shared-locks.wrong.js.
import { init, Window } from 'tsmpi';

const { world } = init();
const window = Window.allocate(world, Int32Array, 4);
window.lock(0);
window.put(Int32Array.of(world.rank), 0);
window.unlock(0);
window.free();
