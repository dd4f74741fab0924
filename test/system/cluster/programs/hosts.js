// Specs for `tsmpi test` on three hosts, of which one fails.
import assert from 'node:assert/strict';
import { hostname } from 'node:os';
import { init } from 'tsmpi';

const { world } = init();

it('fails on the last host while the others wait', () => {
  assert.notEqual(hostname(), 'host3', 'the remote assertion');
  world.barrier();
});

it('has a rank on each host', () => {
  assert.equal(hostname(), `host${world.rank + 1}`);
  assert.equal(world.allreduce(1, 'sum'), 3);
});
