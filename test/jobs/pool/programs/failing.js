// A task fails while another is running, and main does not catch the error.
import { setTimeout as sleep } from 'node:timers/promises';
import { init } from 'tsmpi';
import { withPool } from 'tsmpi/pool';

function explode() {
  throw new Error('bad parameter');
}

await withPool(init().world, { sleep, explode }, (pool) =>
  Promise.all([pool.submit('sleep', 200), pool.submit('explode')]),
);
