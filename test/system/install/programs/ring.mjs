import { init, withScope } from 'tsmpi';

const { world } = init();
withScope((scope) => {
  world.isend(Int32Array.of(world.rank), (world.rank + 1) % world.size, { scope });
  console.log(`rank ${world.rank} got ${world.recv(Int32Array).data}`);
});
