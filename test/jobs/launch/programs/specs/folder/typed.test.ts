import assert from 'node:assert/strict';
import { init } from 'tsmpi';

it('runs TypeScript', () => {
  using copy = init().world.dup();
  const size: number = copy.allreduce(1, 'sum');
  assert.equal(size, copy.size);
});
