// The buffer is refilled while its send is pending.
// ranks: 2
// says: a send buffer that was changed
// says: rank 0: isend of 4 × float64
import { init } from 'tsmpi';

const { world } = init();
const data = new Float64Array(4);
if (world.rank === 0) {
  const sending = world.isend(data, 1); // reported
  data.fill(1);
  sending.wait(); // reported
} else world.recv(data, 0);
