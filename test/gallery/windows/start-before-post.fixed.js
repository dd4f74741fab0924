// The corrected twin of start-before-post.wrong.js.
import { init, Window } from 'tsmpi';

const { world } = init();
const window = Window.allocate(world, Int32Array, 4);
const peer = 1 - world.rank;
window.post([peer]);
window.start([peer]);
window.complete();
window.wait();
window.free();
