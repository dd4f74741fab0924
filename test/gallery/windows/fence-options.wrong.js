// Only one rank says that a fence opens no epoch.
// ranks: 2
// says: collectives that disagree in options
import { init, Window } from 'tsmpi';

const { world } = init();
const window = Window.allocate(world, Int32Array, 4);
window.fence({ noSucceed: world.rank === 0 }); // reported
window.free();
