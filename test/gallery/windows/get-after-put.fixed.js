// The corrected twin of get-after-put.wrong.js.
import { init, Window } from 'tsmpi';

const { world } = init();
const window = Window.allocate(world, Int32Array, 4);
window.withLock(0, () => {
  window.put(Int32Array.of(1), 0);
  window.flush(0);
  window.get(new Int32Array(1), 0);
});
window.free();
