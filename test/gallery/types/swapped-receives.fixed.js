// The corrected twin of swapped-receives.wrong.js.
import { init } from 'tsmpi';

const { world } = init();
if (world.rank === 0) {
  world.send(Int32Array.of(1), 1);
  world.send(Float32Array.of(2), 1);
} else {
  const first = world.irecv(new Int32Array(1));
  const second = world.irecv(new Float32Array(1), 0);
  second.wait();
  first.wait();
}
