// The corrected twin of fence-options.wrong.js.
import { init, Window } from 'tsmpi';

const { world } = init();
const window = Window.allocate(world, Int32Array, 4);
window.fence({ noSucceed: true });
window.free();
