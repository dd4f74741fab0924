import assert from 'node:assert/strict';
import { expect } from 'chai';
import { init } from 'tsmpi';
import { withPool } from 'tsmpi/pool';

const { world } = init();

const tasks = {
  count: (...given) => given.length,
  sum(input, { comm }) {
    const total = comm.allreduce(input * (comm.rank + 1), 'sum');
    return comm.rank === 0 ? { total, size: comm.size } : Symbol('a result that is never copied');
  },
  async gather(input, { comm }) {
    await comm.ibarrier();
    return comm.objects.allgather([input.length, world.rank]);
  },
  failLast(_, { comm }) {
    comm.barrier();
    if (comm.rank === comm.size - 1) throw new Error(`failed on ${world.rank}`);
  },
};

describe('tasks on several ranks', () => {
  const itPools = (title, main) => it(title, () => withPool(world, tasks, main));

  itPools('get a communicator of that size, and give the result of its rank 0', async (pool) => {
    const sizes = Array.from({ length: 9 }, (_, i) => 1 + (i % pool.workers));
    const calls = sizes.map((ranks) => Promise.all([pool.submit('sum', 2, { ranks }), pool.submit('count', 0)]));
    expect(await Promise.all(calls)).to.deep.equal(sizes.map((size) => [{ total: size * (size + 1), size }, 1]));
  });

  itPools('each get the whole input, in a map too', async (pool) => {
    const ranks = Array.from({ length: pool.workers }, (_, i) => Math.min(i + 1, world.size - 1));
    const results = [];
    const inputs = [new Uint8Array(1e5), 'ab'];
    for await (const result of pool.map('gather', inputs, { ranks: pool.workers })) results.push(result);
    expect(results).to.deep.equal(inputs.map(({ length }) => ranks.map((rank) => [length, rank])));
  });

  itPools('fail, and are retried, as a whole when one rank throws', async (pool) => {
    const rank = world.size - 1;
    const failing = pool.submit('failLast', 0, { ranks: pool.workers, retries: 1 });
    await assert.rejects(failing, {
      code: 'ERR_TASK_FAILED',
      rank,
      attempts: 2,
      message: RegExp(`failed on ${rank}$`),
    });
    expect(await pool.submit('sum', 1, { ranks: pool.workers })).to.include({ size: pool.workers });
  });

  itPools('are refused at once when there are too few workers', async (pool) => {
    const ranks = pool.workers + 1;
    assert.throws(
      () => pool.map('sum', [], { ranks }),
      RegExp(`the pool has ${pool.workers} worker.* ${ranks + 1} ranks`),
    );
    await assert.rejects(pool.submit('sum', new Promise(() => {}), { ranks }), RangeError);
    await assert.rejects(pool.submit('sum', 1, { ranks: 0 }), RangeError);
  });
});
