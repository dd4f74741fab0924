// The buffer of a get is written to before a flush.
// ranks: 2
// says: a buffer that was changed before its access completed
import { init, Window } from 'tsmpi';

const { world } = init();
const window = Window.allocate(world, Int32Array, 4);
const data = new Int32Array(2);
window.lockAll();
window.get(data, 0); // reported
data[0]++;
window.unlockAll(); // reported
window.free();
