// Ends normally, but rank 1 has made a put that no fence completes.
import { init, Window } from 'tsmpi';

const { world } = init();
const win = Window.allocate(world, Int32Array, 1);
win.name = 'halo';
win.fence();
if (world.rank === 1) win.put(Int32Array.of(1), 0);
