// Only the start promises that the post has been made.
// ranks: 2
// says: a post and a start that disagree
import { init, Window } from 'tsmpi';

const { world } = init();
const window = Window.allocate(world, Int32Array, 4);
if (world.rank === 1) window.post([0]); // reported
world.barrier();
if (world.rank === 0)
  window.withAccess([1], () => {}, { noCheck: true }); // reported
else window.wait();
window.free();
