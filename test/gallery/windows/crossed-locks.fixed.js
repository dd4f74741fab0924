// The corrected twin of crossed-locks.wrong.js.
import { init, Window } from 'tsmpi';

const { world } = init();
const window = Window.allocate(world, Int32Array, 4);
const [first, second] = [0, 1];
window.lock(first);
window.lock(second);
window.unlock(second);
window.unlock(first);
window.free();
