// A get expects what a put in the same epoch has written.
// ranks: 2
// says: conflicting accesses to a window in one epoch
import { init, Window } from 'tsmpi';

const { world } = init();
const window = Window.allocate(world, Int32Array, 4);
window.withLock(0, () => {
  window.put(Int32Array.of(1), 0); // reported
  window.get(new Int32Array(1), 0); // reported
});
window.free();
