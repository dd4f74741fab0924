import assert from 'node:assert/strict';
import { appendFileSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect } from 'chai';
import fc from 'fast-check';
import { coordinate } from '../../../src/pool/coordinator.ts';
import { Dispatcher } from '../../../src/pool/dispatcher.ts';
import { runTask } from '../../../src/pool/task.ts';

const range = (count) => Array.from({ length: count }, (_, i) => i);
const turns = async (count) => {
  while (count-- > 0) await new Promise(setImmediate);
};

describe('the journal of a pool', () => {
  let folder, journal;
  beforeEach(() => {
    folder = mkdtempSync(join(tmpdir(), 'tsmpi-journal-'));
    journal = join(folder, 'sweep.journal');
  });
  afterEach(() => rmSync(folder, { recursive: true }));

  /** Three tasks run at once in this process, and finish out of order. */
  function withTasks(main, failOn) {
    const ran = [];
    const wrap = async (input) => {
      await turns(typeof input === 'number' ? (input * 7) % 5 : 0);
      if (input === failOn) throw new Error('planned');
      ran.push(input);
      return { input };
    };
    const tasks = { wrap, other: wrap };
    const dispatcher = new Dispatcher([1, 2, 3], async (rank, job) => {
      dispatcher.finish(rank, await runTask(tasks, job.task, job.input));
    });
    return coordinate(dispatcher, Object.keys(tasks), main).then(() => ran.sort((a, b) => a - b));
  }

  async function sweep(inputs, { task = 'wrap', stopAfter, failOn = NaN, ...options } = {}) {
    const results = [];
    const ran = await withTasks(async (pool) => {
      for await (const { input } of pool.map(task, inputs, { journal, ...options })) {
        if (results.push(input) === stopAfter) break;
      }
    }, failOn);
    return { results, ran };
  }

  async function expectRefusal(run, code, message) {
    const before = readFileSync(journal);
    await assert.rejects(run, { code, message });
    assert.deepEqual(readFileSync(journal), before);
  }

  it('runs each task once over any series of interrupted runs', async function () {
    this.timeout(60000);
    const runs = fc.array(fc.record({ ordered: fc.boolean(), stopAfter: fc.integer({ min: 1, max: 30 }) }));
    const property = fc.asyncProperty(runs, fc.boolean(), async (interrupted, ordered) => {
      rmSync(journal, { force: true });
      const ran = [];
      for (const options of interrupted) ran.push(...(await sweep(range(30), options)).ran);
      const last = await sweep(range(30).values(), { ordered });
      expect(ordered ? last.results : last.results.sort((a, b) => a - b)).to.deep.equal(range(30));
      expect([...ran, ...last.ran]).to.have.members(range(30));
    });
    await fc.assert(property, { seed: 1, numRuns: 15 });
  });

  it('does only the rest after a cut at any byte', async function () {
    this.timeout(60000);
    await sweep(range(3));
    const whole = readFileSync(journal);
    const header = whole.indexOf('\n') + 1;
    const record = (whole.length - header) / 3;
    for (let size = 0; size <= whole.length; size += size < header + record ? 3 : 17) {
      writeFileSync(journal, whole.subarray(0, size));
      const { results, ran } = await sweep(range(3));
      expect(results).to.deep.equal(range(3));
      expect(ran.length).to.equal(3 - Math.max(0, Math.floor((size - header) / record)));
      expect(readFileSync(journal).length).to.equal(whole.length);
    }
  });

  it('drops the zeros that a lost machine can leave at the end', async () => {
    await sweep(range(3));
    appendFileSync(journal, Buffer.alloc(200000));
    expect(await sweep(range(4))).to.deep.equal({ results: range(4), ran: [3] });
    expect((await sweep(range(4))).ran).to.deep.equal([]);
  });

  it('runs a failed task again, and no other', async () => {
    await assert.rejects(sweep(range(3), { failOn: 1 }), { code: 'ERR_TASK_FAILED' });
    expect(await sweep(range(3))).to.deep.equal({ results: range(3), ran: [1] });
  });

  it('gives each result once when records are repeated', async () => {
    await sweep(range(3));
    const whole = readFileSync(journal);
    appendFileSync(journal, whole.subarray(whole.indexOf('\n') + 1));
    expect((await sweep(range(3), { ordered: false })).results).to.have.members(range(3));
  });

  it('knows Buffers by their contents, wherever they lie', async () => {
    const inputs = () => [{ a: Buffer.from('a'), b: Buffer.from('b') }];
    await sweep(inputs());
    expect((await sweep(inputs())).ran).to.deep.equal([]);
  });

  it('keeps results larger than its read buffer', async () => {
    const inputs = [new Float64Array(50000).fill(1), 'x'.repeat(100000)];
    await sweep(inputs);
    assert.deepEqual(await sweep(inputs), { results: inputs, ran: [] });
  });

  it('refuses other inputs and another task, and leaves even a torn record', async () => {
    await sweep(range(500));
    appendFileSync(journal, 'torn');
    await expectRefusal(() => sweep([...range(499), -1]), 'ERR_JOURNAL_MISMATCH', /input 499 differs/);
    await expectRefusal(() => sweep(range(400)), 'ERR_JOURNAL_MISMATCH', /only 400 inputs/);
    await expectRefusal(() => sweep(range(500), { task: 'other' }), 'ERR_JOURNAL_MISMATCH', /"wrap", not "other"/);
  });

  it('refuses damage before the last record, and names a size that works', async () => {
    await sweep(range(3));
    const whole = readFileSync(journal);
    const header = whole.indexOf('\n') + 1;
    const second = header + (whole.length - header) / 3;
    for (const offset of [0, 5, 12, 20, 40]) {
      const damaged = Buffer.from(whole);
      damaged[second + offset] ^= 0x40;
      writeFileSync(journal, damaged);
      await expectRefusal(() => sweep(range(3)), 'ERR_JOURNAL_INVALID', new RegExp(`damaged at byte ${second},`));
    }
    writeFileSync(journal, whole.subarray(0, second));
    expect((await sweep(range(3))).ran).to.have.length(2);
  });

  for (const [what, text, message] of [
    ['some other file', 'x,y\n1,2\n', /is not a tsmpi journal/],
    ['a later version', '{"format":"tsmpi-journal","version":2,"task":"wrap"}\n', /format version 2/],
    ['changed line endings', '{"format":"tsmpi-journal","version":1,"task":"wrap"}\r\n', /as text/],
    ['a byte-order mark', '\ufeff{"format":"tsmpi-journal","version":1,"task":"wrap"}\n', /as text/],
  ]) {
    it(`refuses ${what}`, async () => {
      writeFileSync(journal, text);
      await expectRefusal(() => sweep(range(3)), 'ERR_JOURNAL_INVALID', message);
    });
  }

  it('reports a path that cannot be opened before any task runs', async () => {
    const ran = await withTasks(async (pool) => {
      const results = pool.map('wrap', [1], { journal: join(folder, 'missing', 'file') });
      await assert.rejects(results.next(), { code: 'ERR_JOURNAL_IO', message: /missing.*ENOENT/ });
    });
    expect(ran).to.deep.equal([]);
  });

  it('is refused to a second map, but passes to it once the first has ended', async () => {
    const ran = await withTasks(async (pool) => {
      const map = () => pool.map('wrap', range(20), { journal });
      const first = map();
      await first.next();
      await assert.rejects(map().next(), { code: 'ERR_JOURNAL_IN_USE' });
      await first.return();
      const results = [];
      for await (const { input } of map()) results.push(input);
      expect(results).to.deep.equal(range(20));
    });
    expect(ran).to.deep.equal(range(20));
  });
});
