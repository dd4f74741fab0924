// Both ranks start before they post.
// ranks: 2
// says: found a deadlock
// says: rank 0, waiting for rank 1: start
import { init, Window } from 'tsmpi';

const { world } = init();
const window = Window.allocate(world, Int32Array, 4);
const peer = 1 - world.rank;
window.start([peer]); // reported
window.post([peer]);
window.complete();
window.wait();
window.free();
