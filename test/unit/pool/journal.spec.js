import assert from 'node:assert/strict';
import { appendFileSync, copyFileSync, mkdtempSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { open } from 'node:fs/promises';
import { constants, tmpdir } from 'node:os';
import { join } from 'node:path';
import { mock } from 'node:test';
import { expect } from 'chai';
import fc from 'fast-check';
import { localLocking } from '../../../src/pool/journal/lock.ts';
import { MISSING, storedInputs } from './fixtures/inputs.js';
import { collect, inProcess, lockWith, range, turns } from './in-process.js';

describe('the journal of a pool', () => {
  let folder, journal;
  beforeEach(async () => {
    folder = mkdtempSync(join(tmpdir(), 'tsmpi-journal-'));
    journal = join(folder, 'sweep.journal');
    await lockWith(() => 0);
  });
  afterEach(() => {
    mock.reset();
    rmSync(folder, { recursive: true });
  });

  /** Three tasks run at once in this process, and finish out of order. */
  function withTasks(main, failOn) {
    const ran = [];
    const wrap = async (input) => {
      await turns(typeof input === 'number' ? (input * 7) % 5 : 0);
      if (input === failOn) throw new Error('planned');
      ran.push(input);
      return { input };
    };
    return inProcess(3, { wrap, other: wrap }, main).then(() => ran.sort((a, b) => a - b));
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

  it('runs only the new inputs after any edit, and gives equal inputs their own results in order', async () => {
    const edits = fc.array(fc.array(fc.integer({ min: 0, max: 5 }), { maxLength: 12 }), { minLength: 2, maxLength: 4 });
    const property = fc.asyncProperty(edits, fc.boolean(), async (versions, submitting) => {
      rmSync(journal, { force: true });
      const known = new Map();
      let runs = 0;
      async function sample(input) {
        const run = runs++;
        await turns(3 - (run % 3));
        return `${input} in run ${run}`;
      }
      for (const inputs of versions) {
        const results = await inProcess(3, { sample }, (pool) =>
          submitting
            ? Promise.all(inputs.map((input) => pool.submit('sample', input, { journal })))
            : collect(pool.map('sample', inputs, { journal })),
        );
        inputs.forEach((input, at) => {
          const key = `${input}, repeat ${inputs.slice(0, at).filter((other) => other === input).length}`;
          if (!known.has(key)) known.set(key, results[at]);
          expect(results[at])
            .to.equal(known.get(key))
            .and.match(RegExp(`^${input} `));
        });
        expect(runs).to.equal(known.size);
        expect(new Set(results).size).to.equal(inputs.length);
      }
    });
    await fc.assert(property, { seed: 2, numRuns: 20 });
  });

  it('finds thousands of results in reverse order', async () => {
    await sweep(range(2000));
    const inputs = range(2001).reverse();
    expect(await sweep(inputs)).to.deep.equal({ results: inputs, ran: [2000] });
  });

  it('knows an object whatever the order of its properties, but tells other differences', async () => {
    const loop = (object) => Object.assign(object, { self: object });
    await sweep([loop({ a: 1, b: [new Map([[1, { c: 2, d: 3 }]])] }), JSON.parse('{"__proto__":1}'), 0, [1, 2]]);
    const others = [JSON.parse('{"__proto__":2}'), -0, '0', 0n, [2, 1], Int32Array.of(1, 2), { 0: 1, 1: 2 }];
    const { ran } = await sweep([loop({ b: [new Map([[1, { d: 3, c: 2 }]])], a: 1 })]);
    expect(ran).to.deep.equal([]);
    for (const other of others) expect((await sweep([other])).ran).to.have.length(1);
  });

  it('runs the missing tasks side by side, however far apart they are', async () => {
    const [first, last] = [0, 999];
    await sweep(range(last).slice(1));
    let lastRuns;
    const lastStarted = new Promise((resolve) => (lastRuns = resolve));
    const wrap = (input) => (input === first ? lastStarted : lastRuns());
    const results = await inProcess(2, { wrap }, (pool) => collect(pool.map('wrap', range(last + 1), { journal })));
    expect(results).to.have.length(last + 1);
  });

  it('never gives out the results of another version or task, and keeps them', async () => {
    const calls = [{}, { version: '' }, { version: '1' }, { version: '2' }, { task: 'other', version: '1' }];
    for (const options of calls) expect((await sweep(range(3), options)).ran).to.deep.equal(range(3));
    for (const options of calls) expect((await sweep(range(3), options)).ran).to.deep.equal([]);
  });

  it('serves every stage of a pipeline', async () => {
    const pipeline = () =>
      withTasks(async (pool) => {
        const options = { journal };
        const submitted = pool.submit('other', pool.submit('wrap', 'a', options), options);
        const mapped = await collect(pool.map('other', pool.map('wrap', ['b'], options), options));
        expect([await submitted, ...mapped]).to.deep.equal(['a', 'b'].map((input) => ({ input: { input } })));
        // The journal is still open, and has what the map added.
        expect(await collect(pool.map('wrap', ['b'], options))).to.deep.equal([{ input: 'b' }]);
      });
    expect(await pipeline()).to.have.length(4);
    expect(await pipeline()).to.have.length(0);
  });

  for (const format of [1, 2]) {
    it(`resumes a stored journal of format ${format}, in any order and after adding to it`, async () => {
      const stored = new URL(`fixtures/format-${format}.journal`, import.meta.url);
      copyFileSync(stored, journal);
      const resume = (inputs, at, options) =>
        inProcess(2, { stamp: (input) => ({ input, at }) }, (pool) =>
          collect(pool.map('stamp', inputs, { journal, ...options })),
        );
      const inputs = storedInputs();
      const expected = inputs.map((input, at) => ({ input, at: MISSING.includes(at) ? 'new' : at }));
      assert.deepEqual(await resume(inputs.slice(5, 9).reverse()), expected.slice(5, 9).reverse());
      assert.deepEqual(readFileSync(journal), readFileSync(stored));

      appendFileSync(journal, 'torn');
      assert.deepEqual(await resume(inputs, 'new'), expected);
      expect(readFileSync(journal, 'latin1')).to.match(/^\{"format":"tsmpi-journal","version":2\b/);
      assert.deepEqual(await resume([...inputs, 'same'], 'newer'), [...expected, { input: 'same', at: 'newer' }]);
      expect(await resume(['same'], 'other', { version: '2' })).to.deep.equal([{ input: 'same', at: 'other' }]);
    });
  }

  it('gives each result of format 1 once where two jobs wrote it', async () => {
    const whole = readFileSync(new URL('fixtures/format-1.journal', import.meta.url));
    writeFileSync(journal, Buffer.concat([whole, whole.subarray(whole.indexOf('\n') + 1)]));
    const results = await inProcess(1, { stamp: () => ({ at: 'new' }) }, (pool) =>
      collect(pool.map('stamp', Array(4).fill('same'), { journal })),
    );
    expect(results.map(({ at }) => at)).to.deep.equal([1, 3, 10, 'new']);
  });

  it('starts afresh on the torn header of format 1', async () => {
    writeFileSync(journal, '{"format":"tsmpi-journal","version":1,"task":"wr');
    expect((await sweep(range(2))).ran).to.deep.equal(range(2));
    expect((await sweep(range(2))).ran).to.deep.equal([]);
  });

  it('syncs the folder when it makes the file, and only then', async () => {
    const handle = await open(folder);
    const synced = [];
    mock.method(Object.getPrototypeOf(handle), 'sync', async function () {
      synced.push((await this.stat()).ino);
    });
    await handle.close();
    await sweep(range(1));
    await sweep(range(2));
    expect(synced).to.deep.equal([statSync(folder).ino]);
  });

  it('takes /dev/null for a journal that keeps nothing', async () => {
    for (let run = 0; run < 2; run++)
      expect((await sweep(range(2), { journal: '/dev/null' })).ran).to.deep.equal(range(2));
  });

  it('waits a moment for the lock of a job that is dying', async () => {
    let tries = 0;
    await lockWith(() => (++tries < 3 ? -constants.errno.EAGAIN : 0));
    expect((await sweep(range(2))).ran).to.deep.equal(range(2));
  });

  it('warns, and goes on, where the file system has no locks', async () => {
    const emit = mock.method(process, 'emit', () => true);
    await lockWith(() => -constants.errno.ENOLCK);
    await sweep(range(2));
    expect((await sweep(range(2))).ran).to.deep.equal([]);
    const warnings = emit.mock.calls.flatMap(({ arguments: [event, warning] }) => (event === 'warning' ? warning : []));
    expect(warnings.map(({ code }) => code)).to.deep.equal(['TSMPI_JOURNAL_UNLOCKED']);
    expect(warnings[0].message).to.include(`"${journal}" has no locks (ENOLCK)`);
  });

  it('knows the mounts whose locks do not reach other hosts', () => {
    const lacks = [
      'nfs4 server:/home rw,vers=4.2,local_lock=none',
      'nfs server:/home rw,vers=3,local_lock=flock',
      'lustre 10.0.0.1@o2ib:/work rw,flock',
      'nfs server:/home rw,vers=3,nolock,local_lock=all',
      'nfs server:/home rw,local_lock=posix',
      'lustre 10.0.0.1@o2ib:/work rw,localflock,lazystatfs',
    ].map((mount) => localLocking(`36 25 0:50 / /mnt/a,nolock rw shared:1 - ${mount}`));
    expect(lacks).to.deep.equal([undefined, undefined, undefined, 'nolock', 'local_lock=posix', 'localflock']);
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
    ['a later version', '{"format":"tsmpi-journal","version":3}\n', /format version 3/],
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
      await assert.rejects(pool.submit('wrap', 1, { journal: folder }), { code: 'ERR_JOURNAL_IO', message: /EISDIR/ });
    });
    expect(ran).to.deep.equal([]);
  });

  it('is refused to a second map of the task, but passes to it once the first has ended', async () => {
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
