import assert from 'node:assert/strict';
import { ANY_SOURCE, init } from 'tsmpi';

const { world } = init();

describe('plain', () => {
  // Without a meeting between tests, a quick rank's message for the second round would be taken in the first.
  for (const round of [1, 2]) {
    it(`keeps round ${round} of wildcard receives apart`, async () => {
      if (world.rank === 2) await new Promise((resolve) => setTimeout(resolve, 100));
      if (world.rank > 0) return world.send(Int32Array.of(round), 0);
      for (let count = 1; count < world.size; count++) {
        assert.equal(world.recv(Int32Array, ANY_SOURCE).data[0], round);
      }
    });
  }

  it('prints', () => void process.stdout.write(`hello from ${world.rank}`));

  it('skips itself on rank 0', function () {
    if (world.rank === 0) this.skip();
  });

  it('is left out [slow]', () => assert.fail());
});
