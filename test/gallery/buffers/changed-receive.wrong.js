// A receive buffer is cleared after its receive has started.
// ranks: 2
// says: a receive buffer that was changed before its request completed
import { init } from 'tsmpi';

const { world } = init();
const inbox = new Float64Array(2);
if (world.rank === 0) world.send(Float64Array.of(1, 2), 1);
else {
  const receiving = world.irecv(inbox, 0); // reported
  inbox.fill(0);
  receiving.wait(); // reported
}
