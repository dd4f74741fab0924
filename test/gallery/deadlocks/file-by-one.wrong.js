// Only one rank makes a collective write.
// ranks: 2
// says: found a deadlock
// says: rank 0, waiting for rank 1: writeAtAll of '/dev/null'
import { File, init } from 'tsmpi';

const { world } = init();
const file = File.open(world, '/dev/null', 'r+');
if (world.rank === 0) file.writeAtAll(0, Int32Array.of(1)); // reported
world.barrier(); // reported
file.close();
