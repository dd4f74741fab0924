// Two messages share a tag, and the receives are posted in the wrong order.
// ranks: 2
// says: element types differ
// says: holds int32, but is received as float32
import { init } from 'tsmpi';

const { world } = init();
if (world.rank === 0) {
  world.send(Int32Array.of(1), 1); // reported
  world.send(Float32Array.of(2), 1);
} else {
  const first = world.irecv(new Float32Array(1)); // reported
  const second = world.irecv(new Int32Array(1), 0);
  second.wait();
  first.wait();
}
