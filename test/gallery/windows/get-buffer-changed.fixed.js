// The corrected twin of get-buffer-changed.wrong.js.
import { init, Window } from 'tsmpi';

const { world } = init();
const window = Window.allocate(world, Int32Array, 4);
const data = new Int32Array(2);
window.lockAll();
window.get(data, 0);
window.flushLocal(0);
data[0]++;
window.unlockAll();
window.free();
