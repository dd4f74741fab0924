// The corrected twin of crossed-tags.wrong.js.
import { init } from 'tsmpi';

const { world } = init();
if (world.rank === 0) {
  world.send(Int32Array.of(1), 1, { tag: 1 });
  world.send(Int32Array.of(2), 1, { tag: 2 });
} else {
  world.recv(new Int32Array(1), 0, { tag: 1 });
  world.recv(Int32Array, 0, { tag: 2 });
}
