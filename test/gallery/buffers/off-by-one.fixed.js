// The corrected twin of off-by-one.wrong.js.
import { init } from 'tsmpi';

const { world } = init();
const all = new Float64Array(8);
if (world.rank === 0) {
  const first = world.irecv(all.subarray(0, 4), 1);
  world.recv(all.subarray(4), 1);
  first.wait();
} else for (let i = 0; i < 2; i++) world.send(new Float64Array(4), 0);
