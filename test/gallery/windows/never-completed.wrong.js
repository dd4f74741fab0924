// A rank waits for an origin that has finished without an access epoch.
// ranks: 2
// says: found a deadlock
// says: rank 1, waiting for rank 0: withExposure
// says: rank 0: finished
import { init, Window } from 'tsmpi';

const { world } = init();
const window = Window.allocate(world, Int32Array, 4);
if (world.rank === 1) window.withExposure([0], () => {}); // reported
