// The corrected twin of operation.wrong.js.
import { init } from 'tsmpi';

const { world } = init();
const op = 'sum';
world.allreduce(world.rank, op);
