import assert from 'node:assert/strict';
import { existsSync, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'chai';
import { init, record } from 'tsmpi';
import { TaskError, withPool } from 'tsmpi/pool';
import { stillRunning } from '../../jobs/launch/command.js';

const { world } = init();

describe('isolated tasks', () => {
  let folder;
  before(() => (folder = mkdtempSync(join(tmpdir(), 'tsmpi-isolated-'))));
  after(() => rmSync(folder, { recursive: true }));
  const itPools = (title, main) =>
    it(title, () => withPool(world, new URL('isolated-tasks.js', import.meta.url), main));

  itPools('run in a child that is kept, and carry values and errors as functions do', async (pool) => {
    const [first, second] = [await pool.submit('identify'), await pool.submit('identify', 0, { timeoutMs: 60000 })];
    expect(first.pid).to.not.equal(process.pid);
    expect(second).to.deep.equal({ pid: first.pid, calls: 2, given: 1 });

    const value = { big: new Float64Array(3e5).fill(1.5), map: new Map([[1n, -0]]) };
    assert.deepEqual(await pool.submit('echo', value), value);
    const Particle = record({ id: 'int32', position: ['float64', 2] });
    const moved = await pool.submit('move', Particle.from([{ id: 2, position: [0.5, 1] }]));
    assert.deepEqual(moved.toArray(), [{ id: 2, position: Float64Array.of(2.5, 1) }]);
    const error = await pool.submit('raise', 'mine').catch((error) => error);
    expect(error).to.be.instanceOf(TaskError).and.include({ code: 'ERR_TASK_FAILED' });
    expect(error.cause).to.be.instanceOf(RangeError).and.include({ code: 'E_MINE' });
    expect(error.stack).to.match(/at .*raise.*isolated-tasks\.js/);

    await assert.rejects(pool.submit('NOT_A_TASK'), /"task" must be one of 'dieOnce', /);
    await assert.rejects(pool.submit('echo', 0, { ranks: 1 }), /"ranks" needs tasks given as functions/);
    for (const timeoutMs of [0, NaN, 2 ** 31, '5'])
      await assert.rejects(pool.submit('echo', 0, { timeoutMs }), /"timeoutMs"/);
  });

  itPools('fail alone when they exit, are killed, pass their time limit or are aborted', async (pool) => {
    const message = /^task "exit" failed for the input 0 on rank \d: its process exited with status 0$/;
    await assert.rejects(pool.submit('exit', 0), { code: 'ERR_TASK_CRASHED', status: 0, signal: undefined, message });
    expect(await pool.submit('dieOnce', join(folder, 'died'), { retries: 1 })).to.equal('second time');

    const late = /failed for input 0 \('.*late'\) on rank \d: it did not finish within 50 ms$/;
    const outcomes = pool.map('hang', [join(folder, 'late')], { timeoutMs: 50 });
    await assert.rejects(outcomes.next(), { code: 'ERR_TASK_TIMEOUT', message: late });

    const [file, stop] = [join(folder, 'pids'), new AbortController()];
    const hanging = pool.submit('hang', file, { signal: stop.signal, retries: 1 });
    while (!existsSync(file)) await sleep(10);
    const pids = JSON.parse(readFileSync(file, 'utf8'));
    expect(stillRunning(pids)).to.have.length(4);
    stop.abort();
    await assert.rejects(hanging, { name: 'AbortError' });
    while (stillRunning(pids).length > 0) await sleep(30);
  });
});

describe('a module of tasks', () => {
  it('is refused on every rank when it is missing, or is given as a path', async () => {
    const missing = withPool(world, new URL('missing.js', import.meta.url), () => {});
    await assert.rejects(missing, { code: 'ERR_POOL_LOAD_FAILED', message: /missing\.js does not exist/ });
    await assert.rejects(
      withPool(world, './tasks.js', () => {}),
      /new URL\(/,
    );
  });
});
