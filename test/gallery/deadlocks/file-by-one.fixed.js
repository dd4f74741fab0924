// The corrected twin of file-by-one.wrong.js.
import { File, init } from 'tsmpi';

const { world } = init();
const file = File.open(world, '/dev/null', 'r+');
file.writeAtAll(0, new Int32Array(world.rank === 0 ? 1 : 0));
world.barrier();
file.close();
