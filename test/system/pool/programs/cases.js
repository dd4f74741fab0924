// cases.js NAME [ARGUMENT]: runs one case. Those that are meant to succeed check themselves.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { init } from 'tsmpi';
import { withPool } from 'tsmpi/pool';

const { world } = init();
const isolated = (name, main) => withPool(world, new URL(name, import.meta.url), main);

const cases = {
  async modules() {
    // The children get the flags of their rank.
    process.execArgv.push('--max-old-space-size=64');
    await isolated('typed-tasks.js', async (pool) => {
      await pool.submit('litter');
      assert.equal(await pool.submit('negate', 2), -2);
      const diverged = { status: 3, message: /status 3\. Its last output:\n.*\n {2}the solver diverged$/ };
      await assert.rejects(pool.submit('complain', 3), { ...diverged, output: /xxx\nthe solver diverged\n$/ });
      await assert.rejects(pool.submit('hog'), { code: 'ERR_TASK_CRASHED', message: /heap out of memory/ });
      await assert.rejects(pool.submit('wait'), { code: 'ERR_TASK_CRASHED', message: /can never settle/ });
    });
    await isolated('common-tasks.cjs', async (pool) => assert.equal(await pool.submit('double', 2), 4));
    const code = 'ERR_POOL_LOAD_FAILED';
    await assert.rejects(isolated('broken-tasks.js', assert.fail), {
      code,
      message: /on rank 1, .*Error: no licence/s,
    });
    await assert.rejects(isolated('data:text/javascript,export const a = 1', assert.fail), /exports no function/);
  },

  setUpHangs: () =>
    isolated('locking-tasks.js', async (pool) => {
      const message = /after 2 attempts: its module did not load within \d+ ms/;
      await assert.rejects(pool.submit('exit', 1, { retries: 1, timeoutMs: 9000 }), {
        code: 'ERR_TASK_TIMEOUT',
        message,
      });
    }),

  ownModule: () => isolated('cases.js', assert.fail),

  twoPools() {
    const submit = (pool) => pool.submit('echo', 1, { journal: process.argv[3] });
    const tasks = { echo: (input) => input };
    return withPool(world, tasks, async (pool) => {
      await submit(pool);
      // Closing another descriptor must not release the lock.
      readFileSync(process.argv[3]);
      await assert.rejects(withPool(world, tasks, submit), { code: 'ERR_JOURNAL_IN_USE' });
    });
  },

  wide() {
    function broadcast({ value, skip }, { comm }) {
      if (skip && comm.rank > 0) throw new Error('skipped');
      const buffer = Int32Array.of(comm.rank === 0 ? value : 0);
      comm.bcast(buffer, 0);
      return skip === 'once' || comm.allreduce(buffer[0], 'min');
    }
    return withPool(world, { broadcast }, async (pool) => {
      const run = (input) => pool.submit('broadcast', input, { ranks: 2 });
      await assert.rejects(run({ value: 1, skip: 'once' }), /skipped/);
      console.log('after a failure:', await run({ value: 2 }));
      await run({ value: 3, skip: 'always' }).catch(({ code }) => console.log(code));
      console.log('on the worker that is left:', await pool.submit('broadcast', { value: 4 }, { ranks: 1 }));
    });
  },

  // Its worker is left with a reply that is too long to be sent without a receiver.
  mainExits: () =>
    withPool(world, { long: () => sleep(500, new Uint8Array(1e6)) }, (pool) => {
      void pool.submit('long');
      process.exit(0);
    }),

  workerExits: () =>
    withPool(world, { litter: () => void setImmediate(() => process.exit(0)) }, async (pool) => {
      for (;;) await sleep(100, await pool.submit('litter'));
    }),

  allExit() {
    const exitSoon = () => void setTimeout(() => process.exit(0), 100);
    return withPool(world, { exitSoon }, (pool) =>
      pool
        .submit('exitSoon')
        .then(exitSoon)
        .then(() => sleep(200_000)),
    );
  },

  taskExits: () => withPool(world, { quit: process.exit }, (pool) => pool.submit('quit', 0)),

  terminated: () =>
    withPool(world, { sleep }, async (pool) => {
      void pool.submit('sleep', 200_000);
      process.kill(process.pid, 'SIGTERM');
    }),
};

await cases[process.argv[2]]();
