import assert from 'node:assert/strict';
import { init } from 'tsmpi';

it('shares one tsmpi between CommonJS and ES modules', async () => {
  assert.equal(init(), (await import('tsmpi')).init());
});
