// The corrected twin of changed-receive.wrong.js.
import { init } from 'tsmpi';

const { world } = init();
const inbox = new Float64Array(2);
if (world.rank === 0) world.send(Float64Array.of(1, 2), 1);
else {
  inbox.fill(0);
  const receiving = world.irecv(inbox, 0);
  receiving.wait();
}
