import assert from 'node:assert/strict';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { inspect } from 'node:util';
import { expect } from 'chai';
import { Datatype, init, partition, record, view } from 'tsmpi';
import { TaskError, withPool } from 'tsmpi/pool';

const { world } = init();
const range = (count) => Array.from({ length: count }, (_, i) => i);

async function collect(results, into = []) {
  for await (const result of results) into.push(result);
  return into;
}

/** An endless iterable that tells how far it was read, and whether it was closed. */
function counting(input = (i) => i) {
  const seen = { read: 0, closed: false };
  seen.inputs = (function* () {
    try {
      for (;;) yield input(seen.read++);
    } finally {
      seen.closed = true;
    }
  })();
  return seen;
}

const reused = new Int32Array(1);
const tasks = {
  echo: (input) => input,
  draw: () => Math.random(),
  nap: (ms) => sleep(ms, { ms, rank: world.rank }),
  reuse: (input) => reused.fill(input[0]),
  failOnThree: function explode(input) {
    if (input === 3) throw Object.assign(new RangeError('three'), { code: 'E_THREE', callback() {} });
    return input;
  },
  failOnRankOne: (input) => assert.notEqual(world.rank, 1) ?? input,
  throwIt: (input) => Promise.reject(input),
  makeFunction: () => ({ f() {} }),
};

function itPools(title, main) {
  it(title, () => withPool(world, tasks, main));
}

describe('the pool', () => {
  it('gives the result of main to rank 0 alone, and keeps clear of the communicator', async () => {
    const outside = world.irecv(new Int32Array(1), world.rank, { tag: 0 });
    const result = await withPool(world, tasks, (pool) => pool.submit('echo', new Map([[1n, -0]])));
    assert.deepEqual(result, world.rank === 0 ? new Map([[1n, -0]]) : undefined);
    world.send(Int32Array.of(5), world.rank);
    expect(outside.wait().data[0]).to.equal(5);
  });

  itPools('maps arrays, async iterables and nothing, in order and side by side', async (pool) => {
    async function* slowly() {
      for (const ms of [20, 0, 5, 0]) yield await sleep(1, ms);
    }
    const maps = [pool.map('echo', range(100)), pool.map('nap', slowly()), pool.map('echo', [])];
    const [echoes, naps, none] = await Promise.all(maps.map((map) => collect(map)));
    expect([echoes, naps.map(({ ms }) => ms), none]).to.deep.equal([range(100), [20, 0, 5, 0], []]);
  });

  itPools('takes one map as the input of another', async (pool) => {
    expect(await collect(pool.map('echo', pool.map('echo', range(20))))).to.deep.equal(range(20));
  });

  itPools('uses every worker, and queues nothing behind a long task', async (pool) => {
    const first = await Promise.all(range(pool.workers).map(() => pool.submit('nap', 0)));
    expect(first.map(({ rank }) => rank)).to.have.members(world.size === 1 ? [0] : range(world.size).slice(1));
    const naps = await collect(pool.map('nap', [0, 0, 0, 0, 500, 0, 0, 0], { ordered: false }));
    expect(naps.map(({ ms }) => ms).indexOf(500)).to.equal(pool.workers > 1 ? 7 : 4);
  });

  itPools('copies inputs and results when they are made', async (pool) => {
    const input = new Int32Array(1);
    const results = await collect(
      pool.map('reuse', {
        [Symbol.iterator]: function* () {
          for (let i = 0; i < 10; i++) yield input.fill(i);
        },
      }),
    );
    expect(results.map(([value]) => value)).to.deep.equal(range(10));
  });

  itPools('carries large inputs and results', async (pool) => {
    const inputs = range(4).map((i) => new Float64Array(3e5).fill(i));
    assert.deepEqual(await collect(pool.map('echo', inputs)), inputs);
  });

  itPools('reads only so far ahead of a slow task or a slow consumer, and closes the inputs on break', async (pool) => {
    const seen = counting((i) => (i === 0 ? 300 : 0));
    const results = pool.map('nap', seen.inputs);
    await sleep(5);
    expect(seen.read).to.equal(0);
    for await (const { ms } of results) {
      expect(ms).to.equal(300);
      await sleep(100);
      break;
    }
    expect(seen.read).to.be.within(2, 64 * pool.workers + 1);
    expect(seen.closed).to.be.true;
    expect(await pool.submit('echo', 'still open')).to.equal('still open');
  });

  itPools('ends a map when its signal aborts', async (pool) => {
    const seen = counting();
    await assert.rejects(collect(pool.map('echo', seen.inputs, { signal: AbortSignal.timeout(20) })), {
      name: 'TimeoutError',
    });
    expect(seen.closed).to.be.true;

    const unread = counting();
    await assert.rejects(
      collect(pool.map('echo', unread.inputs, { signal: AbortSignal.abort(new Error('no')) })),
      /no/,
    );
    expect(unread.read).to.equal(0);

    const stuck = (async function* () {
      yield await new Promise(() => {});
    })();
    const controller = new AbortController();
    setTimeout(() => controller.abort(), 5);
    await assert.rejects(collect(pool.map('echo', stuck, { signal: controller.signal })), { name: 'AbortError' });
  });

  itPools('reports a failure with its rank, remote stack and cause, after the results before it', async (pool) => {
    const results = [];
    const error = await collect(pool.map('failOnThree', counting().inputs, { retries: 2 }), results).catch((e) => e);
    expect(results).to.deep.equal([0, 1, 2]);
    expect(error)
      .to.be.instanceOf(TaskError)
      .and.include({ code: 'ERR_TASK_FAILED', task: 'failOnThree', index: 3, attempts: 3 });
    expect(error.rank).to.be.within(Math.min(1, world.size - 1), world.size - 1);
    expect(error.message).to.equal(
      `task "failOnThree" failed for input 3 on rank ${error.rank} after 3 attempts: RangeError: three`,
    );
    expect(error.stack).to.match(/^TaskError: .*\n +at .*explode.*pool\.spec\.js/);
    expect(error.cause).to.be.instanceOf(RangeError).and.include({ message: 'three', code: 'E_THREE' });
  });

  itPools('retries on another worker where one is idle', async (pool) => {
    const result = pool.submit('failOnRankOne', 7, { retries: 1 });
    if (world.size === 2) await assert.rejects(result, { attempts: 2, rank: 1, input: 7 });
    else expect(await result).to.equal(7);
  });

  itPools('reports thrown values that are no errors, and values that cannot be cloned', async (pool) => {
    await assert.rejects(pool.submit('throwIt', { a: 1 }), { cause: { a: 1 }, message: /: \{ a: 1 \}$/ });
    await assert.rejects(pool.submit('throwIt', undefined), TaskError);
    await assert.rejects(pool.submit('makeFunction'), /"result\.f" is a function/);
    await assert.rejects(pool.submit('echo', Symbol()), { code: 'ERR_NOT_CLONEABLE' });
    const results = [];
    await assert.rejects(collect(pool.map('echo', [0, 1, [() => 2], 3]), results), /"inputs\[2\]\[0\]" is a function/);
    expect(results).to.deep.equal([0, 1]);
  });

  itPools('checks its arguments', async (pool) => {
    await assert.rejects(pool.submit('toString', 1), /"task" must be one of 'draw', 'echo', /);
    assert.throws(() => pool.map('echo', 5), /"inputs" must be an iterable/);
    assert.throws(() => pool.map('echo', [], { jornal: 'x' }), /no option 'jornal'; did you mean 'journal'\?/);
    assert.throws(() => pool.mapSettled('echo', [], { timeout: 5 }), /^TypeError: pool.mapSettled: .*'timeoutMs'/);
    assert.throws(() => pool.map('echo', [], [1]), /"options" must be an object of the form/);
    assert.throws(() => pool.map('echo', [], { version: 2 }), /"version" must be a string/);
    await assert.rejects(pool.submit('echo', 1, AbortSignal.abort()), /did you mean \{ signal \}/);
    await assert.rejects(pool.submit('echo', 1, { timeoutMs: 5 }), /needs isolated tasks.*new URL/);
    assert.throws(() => pool.map('echo', [], { retries: -1 }), /"retries"/);
    assert.throws(() => pool.map('echo', [], { journal: 1 }), /"journal"/);
    await assert.rejects(
      withPool(world, { a: 1 }, () => {}),
      /"tasks\.a" must be a function/,
    );
  });

  itPools("knows tsmpi's own values in a journal by their contents", async (pool) => {
    const folder = mkdtempSync(join(tmpdir(), 'tsmpi-pool-'));
    const inputs = (x) => [
      record({ x: 'int32' }).from([{ x }]),
      record({ y: 'int32' }).from([{ y: x }]),
      partition(Int32Array.of(1, 2, 3), [x, 3 - x]),
      view(Int32Array.of(x), Datatype.int32),
    ];
    const draws = (values) => collect(pool.map('draw', values, { journal: join(folder, 'journal') }));
    try {
      const first = await draws(inputs(1));
      const second = await draws([...inputs(2), ...inputs(1).reverse()]);
      expect(second.slice(4).reverse()).to.deep.equal(first);
      expect(new Set(second).size).to.equal(8);
    } finally {
      rmSync(folder, { recursive: true });
    }
  });

  itPools('prints its state', (pool) => {
    expect(inspect(pool, { breakLength: Infinity, compact: true })).to.match(
      RegExp(`^Pool \\{ tasks: \\[ 'draw', .*, isolated: false, workers: ${pool.workers}, busy: 0, closed: false \\}$`),
    );
  });

  it('finishes the submitted tasks when main returns, and is closed afterwards', async () => {
    const left = await withPool(world, tasks, async (pool) => {
      const map = pool.map('echo', counting().inputs);
      await map.next();
      return { pool, map, submitted: range(10).map((i) => pool.submit('echo', i)) };
    });
    if (world.rank !== 0) return;
    expect(await Promise.all(left.submitted)).to.deep.equal(range(10));
    await assert.rejects(left.map.next(), { code: 'ERR_POOL_CLOSED' });
    await assert.rejects(left.pool.submit('echo', 1), { code: 'ERR_POOL_CLOSED' });
  });

  it('drops the queued tasks when main throws, and lets the workers go', async () => {
    let last;
    const outcome = await withPool(world, tasks, (pool) => {
      for (let i = 0; i < 100; i++) last = pool.submit('nap', 10);
      throw new Error('main failed');
    }).catch((error) => error.message);
    expect(outcome).to.equal(world.rank === 0 ? 'main failed' : undefined);
    if (last) await assert.rejects(last, { code: 'ERR_POOL_CLOSED' });
  });

  it('is refused on every rank when the ranks have different tasks', async () => {
    const pooling = withPool(world, world.rank === 1 ? { other() {} } : tasks, () => 'alone');
    if (world.size === 1) expect(await pooling).to.equal('alone');
    else await assert.rejects(pooling, /rank 1 has \["other"\]/);
  });
});
