// Two slices of one array share an element.
// ranks: 2
// says: pending receives that overlap
// says: irecv of 5 × float64
// says: recv of 4 × float64
import { init } from 'tsmpi';

const { world } = init();
const all = new Float64Array(8);
if (world.rank === 0) {
  const first = world.irecv(all.subarray(0, 5), 1); // reported
  world.recv(all.subarray(4), 1); // reported
  first.wait();
} else for (let i = 0; i < 2; i++) world.send(new Float64Array(4), 0);
