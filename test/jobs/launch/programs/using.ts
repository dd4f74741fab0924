import { init } from 'tsmpi';

const { world } = init();
{
  using copy = world.dup();
  const total: number = copy.allreduce(copy.rank + 1, 'sum');
  if (copy.rank === 0) console.log('total', total);
}
