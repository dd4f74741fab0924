// Makes windows whose parts do not start at a multiple of 16 bytes, and says where a put lands.
import { init, Window } from 'tsmpi';

const { world } = init();

function attempt(make) {
  try {
    const win = make();
    win.withFence(() => win.put(Int32Array.of(1, 2, 3), 1 - world.rank));
    const landed = win.local.join();
    win.free();
    return landed;
  } catch (error) {
    return error.code;
  }
}

console.log(attempt(() => Window.allocate(world, Int32Array, 3)));
console.log(attempt(() => Window.create(world, new Int32Array(4).subarray(1))));
