import assert from 'node:assert/strict';
import { getEventListeners } from 'node:events';
import { mock } from 'node:test';
import { format } from 'node:util';
import { expect } from 'chai';
import fc from 'fast-check';
import { collect, inProcess, range, turns } from './in-process.js';

function gate() {
  let open;
  return Object.assign(new Promise((resolve) => (open = resolve)), { open: (value) => open(value) });
}

function fail(message) {
  throw new Error(message);
}

describe('the scheduling of a pool', () => {
  afterEach(() => mock.reset());

  /** Takes over the clock and the notices. */
  function watch() {
    mock.timers.enable({ apis: ['setTimeout'] });
    const notices = [];
    mock.method(console, 'error', (...parts) => notices.push(format(...parts)));
    async function pass(ms) {
      for (; ms > 0; ms -= 100) {
        await turns(4);
        mock.timers.tick(100);
      }
      await turns(4);
    }
    return { notices, pass };
  }

  it('retries at once on the same worker while the other is in a long task', async () => {
    watch();
    const long = gate();
    let attempts = 0;
    const tasks = { long: () => long, flaky: (_, { rank }) => (++attempts < 6 ? fail('flaky') : rank) };
    await inProcess(2, tasks, async (pool) => {
      void pool.submit('long');
      expect(await pool.submit('flaky', 0, { retries: 5 })).to.equal(2);
      long.open();
    });
  });

  it('does not let a worker on which everything fails use up the attempts of a sweep', async () => {
    watch();
    const work = (input, { rank }) => (rank === 1 ? fail('disk full') : turns(20).then(() => input));
    const results = await inProcess(2, { work }, (pool) => collect(pool.map('work', range(30), { retries: 1 })));
    expect(results).to.deep.equal(range(30));
  });

  it('lets such a worker retry after a rest, as the fault may have passed', async () => {
    const { pass } = watch();
    const [long, seen] = [gate(), new Set()];
    const tasks = { long: () => long, flaky: (input) => (seen.has(input) ? input : fail(seen.add(input))) };
    await inProcess(2, tasks, async (pool) => {
      void pool.submit('long');
      const results = Promise.all(range(5).map((i) => pool.submit('flaky', i, { retries: 1 })));
      await turns(30);
      await pass(100);
      expect(await results).to.deep.equal(range(5));
      long.open();
    });
  });

  it('runs any mix of widths, failures and retries, in order and on workers of their own', async () => {
    const call = fc.record({ ranks: fc.constantFrom(undefined, 1, 2, 3, 4), failures: fc.nat(2), length: fc.nat(4) });
    const property = fc.asyncProperty(fc.array(call, { maxLength: 15 }), async (calls) => {
      const [busy, runs, order] = [new Set(), calls.map(() => 0), []];
      async function work(at, { rank, team = [rank] }) {
        const { ranks = 1, failures, length } = calls[at];
        assert.ok(!busy.has(rank) && team.length === ranks && team.includes(rank));
        busy.add(rank);
        if (runs[at] === 0) order.push(at);
        const attempt = Math.floor(runs[at]++ / ranks);
        await turns((length + rank) % 5);
        busy.delete(rank);
        return attempt < failures && rank === team.at(-1) ? fail('planned') : [at, team.indexOf(rank)];
      }
      const outcomes = await inProcess(4, { work }, (pool) =>
        Promise.allSettled(calls.map(({ ranks }, at) => pool.submit('work', at, { ranks, retries: 1 }))),
      );
      expect(order).to.deep.equal(range(calls.length));
      expect(outcomes.map(({ value, reason }) => value ?? [reason.cause.message, reason.attempts])).to.deep.equal(
        calls.map(({ failures }, at) => (failures > 1 ? ['planned', 2] : [at, 0])),
      );
    });
    await fc.assert(property, { seed: 3, numRuns: 40 });
  });

  it('starves neither a wide task beside endless narrow ones, nor the reverse', async () => {
    function* endless() {
      for (let i = 0; ; i++) yield i;
    }
    await inProcess(3, { work: (input) => turns(input % 4) }, async (pool) => {
      for (const [many, one] of [
        [undefined, 3],
        [3, undefined],
      ]) {
        const stop = new AbortController();
        const background = collect(pool.map('work', endless(), { ranks: many, signal: stop.signal }));
        await turns(10);
        await pool.submit('work', 1, { ranks: one });
        stop.abort();
        await assert.rejects(background, { name: 'AbortError' });
      }
    });
  });

  it('holds nothing up for a wide task that has been aborted', async () => {
    const long = gate();
    await inProcess(2, { long: () => long, echo: (input) => input }, async (pool) => {
      const stop = new AbortController();
      void pool.submit('long');
      const [wide, narrow] = [pool.submit('echo', 1, { ranks: 2, signal: stop.signal }), pool.submit('echo', 2)];
      stop.abort('enough');
      await assert.rejects(wide, (reason) => reason === 'enough');
      long.open(await narrow);
    });
  });

  it('goes on without the ranks that a failure strands, and takes them back if they return', async () => {
    const { notices, pass } = watch();
    const blocked = gate();
    const tasks = { wide: (_, { rank, team }) => (rank === team[0] ? blocked : fail('early')), echo: (input) => input };
    await inProcess(2, tasks, async (pool) => {
      const failing = assert.rejects(pool.submit('wide', { n: 1 }, { ranks: 2, retries: 3 }), { rank: 2, attempts: 1 });
      const [wide, narrow] = [pool.submit('echo', 'wide', { ranks: 2 }), pool.submit('echo', 'narrow')];
      await pass(5000);
      await failing;
      expect(await narrow).to.equal('narrow');
      expect(notices.join()).to.include('task "wide" for the input { n: 1 } on rank 1 has not returned');
      blocked.open();
      expect(await wide).to.equal('wide');
    });
  });

  for (const [need, next] of [
    ['close', () => {}],
    ['run a task', (pool) => pool.submit('wide', 8, { ranks: 2 })],
  ]) {
    it(`ends the job when it cannot ${need} without stranded ranks`, async () => {
      const { pass } = watch();
      const wide = (_, { rank }) => (rank === 1 ? gate() : fail('early'));
      let reason;
      const main = (pool) => pool.submit('wide', 7, { ranks: 2 }).catch(() => next(pool));
      void inProcess(2, { wide }, main, (given) => (reason = given));
      await pass(9000);
      expect(reason).to.be.undefined;
      await pass(2000);
      expect(reason).to.match(/task "wide" for the input 7 on rank 1\nTaskError: .* on rank 2: Error: early\n +at /);
    });
  }

  it('names the tasks that it waits for after main, with their inputs and ranks', async () => {
    const { notices, pass } = watch();
    for (const end of [() => fail('in main'), () => {}]) {
      const long = gate();
      const pooling = inProcess(2, { work: ({ slow }) => slow && long }, async (pool) => {
        for await (const result of pool.map('work', [{}, { slow: '%s' }])) return end(result);
      }).catch(() => {});
      await pass(2500);
      long.open();
      await pooling;
    }
    const task = `waiting for:\n  task "work" for input 1 ({ slow: '%s' }) on rank 2`;
    expect(notices[0]).to.include(`main has failed; ${task}\nIt threw Error: in main`);
    expect(notices.slice(1)).to.deep.equal([`withPool: main has ended; ${task}`]);
  });

  it('settles every input of mapSettled, in order or not', async () => {
    const half = (input) => (input % 2 ? fail('odd') : input / 2);
    await inProcess(2, { half }, async (pool) => {
      const outcomes = await collect(pool.mapSettled('half', [2, 3, Symbol(), 4]));
      expect(outcomes.map(({ status }) => status)).to.deep.equal(['fulfilled', 'rejected', 'rejected', 'fulfilled']);
      expect(outcomes[3]).to.deep.equal({ status: 'fulfilled', value: 2 });
      expect(outcomes[1]).to.have.keys('status', 'reason');
      expect(outcomes[1].reason).to.include({ code: 'ERR_TASK_FAILED', index: 1, input: 3 });
      expect(outcomes[2].reason.message).to.include('"inputs[2]" is a symbol');
      const unordered = await collect(pool.mapSettled('half', range(400), { ordered: false }));
      expect(unordered.map(({ value, reason }) => reason?.index ?? 2 * value)).to.have.members(range(400));
    });
  });

  it('feeds one task with the result of another, and passes a failure downstream', async () => {
    let runs = 0;
    const next = (input) => (runs++, input < 0 ? fail('negative') : input + 1);
    const { late } = await inProcess(2, { next }, async (pool) => {
      const failed = pool.submit('next', -1);
      const [first, last] = await Promise.allSettled([failed, pool.submit('next', pool.submit('next', failed))]);
      expect(last.reason).to.equal(first.reason).and.include({ input: -1 });
      await assert.rejects(pool.submit('next', Promise.resolve(Symbol())), { code: 'ERR_NOT_CLONEABLE' });
      expect(runs).to.equal(1);
      return {
        late: range(20).reduce(
          (input) => pool.submit('next', input),
          turns(5).then(() => 0),
        ),
      };
    });
    expect(runs).to.equal(21);
    expect(await late).to.equal(20);
  });

  it('does not wait for the input of a call that nobody wants', async () => {
    let waiting;
    const pooling = inProcess(1, { work() {} }, (pool) => fail((waiting = pool.submit('work', gate()))));
    await assert.rejects(pooling);
    await assert.rejects(waiting, { code: 'ERR_POOL_CLOSED' });
    await inProcess(1, { work() {} }, async (pool) => {
      await assert.rejects(pool.submit('work', gate(), { signal: AbortSignal.abort() }), { name: 'AbortError' });
    });
  });

  it('drops the queued calls of a signal, through one listener that it takes away again', async () => {
    const [long, stop, ran] = [gate(), new AbortController(), []];
    const { signal } = stop;
    await inProcess(1, { work: (input) => ran.push(input) && input > 0 && long }, async (pool) => {
      await pool.submit('work', 0, { signal });
      expect(getEventListeners(signal, 'abort')).to.have.length(0);
      const outcomes = Promise.allSettled(range(20).map((i) => pool.submit('work', i + 1, { signal })));
      expect(getEventListeners(signal, 'abort')).to.have.length(1);
      stop.abort('enough');
      expect(await outcomes).to.deep.equal(Array(20).fill({ status: 'rejected', reason: 'enough' }));
      long.open();
    });
    expect(ran).to.deep.equal([0, 1]);
    expect(getEventListeners(signal, 'abort')).to.have.length(0);
  });
});
