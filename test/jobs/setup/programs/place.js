// Prints this process's place in its job.
import { init } from 'tsmpi';

const { world } = init();
console.log(`rank ${world.rank} of ${world.size}, sum ${world.allreduce(world.rank + 1, 'sum')}`);
