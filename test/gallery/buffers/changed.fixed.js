// The corrected twin of changed.wrong.js.
import { init } from 'tsmpi';

const { world } = init();
const data = new Float64Array(4);
if (world.rank === 0) {
  const sending = world.isend(data, 1);
  sending.wait();
  data.fill(1);
} else world.recv(data, 0);
