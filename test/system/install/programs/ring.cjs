const { world } = require('tsmpi').init();
require('tsmpi/pool');
require('tsmpi/testing');

world.isend(Int32Array.of(world.rank), (world.rank + 1) % world.size).then(() => {});
world.irecv(new Int32Array(1)).then(({ data }) => console.log(`rank ${world.rank} got ${data}`));
