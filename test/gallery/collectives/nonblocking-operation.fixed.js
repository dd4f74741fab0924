// The corrected twin of nonblocking-operation.wrong.js.
import { init } from 'tsmpi';

const { world } = init();
const least = await world.iallreduce(world.rank, 'min');
if (least !== 0) throw new Error('a wrong result reached the program');
