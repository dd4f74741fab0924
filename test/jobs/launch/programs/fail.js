// The last rank fails while the others wait for it.
import { init } from 'tsmpi';

const { world } = init();
if (world.rank === world.size - 1) {
  if (process.argv[2] === 'kill') process.kill(process.pid, 'SIGKILL');
  console.error('giving up');
  process.exit(7);
}
world.barrier();
