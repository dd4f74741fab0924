// The corrected twin of never-completed.wrong.js.
import { init, Window } from 'tsmpi';

const { world } = init();
const window = Window.allocate(world, Int32Array, 4);
if (world.rank === 1) window.withExposure([0], () => {});
else window.withAccess([1], () => {});
window.free();
