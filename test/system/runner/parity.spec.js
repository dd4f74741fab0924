// Each of mocha's kinds of failure, through plain mocha and through `tsmpi test`.
import { expect } from 'chai';
import { lastLine } from '../../jobs/launch/command.js';
import { useProjects, WORLD } from './project.js';

// Under tsmpi only the last rank fails, so that the other has to be told or stopped.
const PRELUDE = `const last = (process.env.OMPI_COMM_WORLD_RANK ?? process.env.PMI_RANK ?? '1') === '1';
const boom = (name) => { if (last) throw new Error(name); };\n`;

const KINDS = {
  'hooks of every kind, and tests that fail in odd ways': {
    spec: `
      for (const hook of [before, beforeEach, afterEach, after]) {
        describe('hooked', () => { hook(() => boom('in a hook')); it('t', () => {}); });
      }
      it('falsy', () => last && Promise.reject());
      it('text', (done) => done(last && 'some text'));
      it('twice', (done) => { done(); if (last) done(); });
      it('both', (done) => { setImmediate(done); return last && Promise.resolve(); });
      describe('growing', function () {
        before(() => this.addTest(it('added', () => boom('declared late'))));
        it('t', () => {});
      });`,
    shows: [
      '"before all"',
      '"before each"',
      '"after each"',
      '"after all"',
      'falsy reason',
      'some text',
      'multiple times',
      'overspecified',
      'declared late',
    ],
  },
  'a syntax error': { spec: "it('t', () => {", shows: ['SyntaxError'] },
  'an exception from a timer while the files load': {
    spec: "it('t', () => {}); setTimeout(boom, 1, 'at load'); await new Promise((go) => setTimeout(go, 50));",
    shows: ['at load'],
  },
  'an exception well after the last test': {
    spec: "it('t', () => void setTimeout(boom, 1500, 'too late'));",
    shows: ['too late'],
  },
  'a second done() after the last test': {
    spec: "it('t', (done) => { done(); if (last) setTimeout(done, 100); });",
    shows: ['multiple times'],
  },
  'a listener for the exit that throws': {
    spec: "it('t', () => {}); process.on('exit', () => boom('never called'));",
    shows: ['never called'],
  },
  'a global teardown': {
    spec: "it('t', () => {});",
    flags: ['--require', './fixtures.js'],
    fixtures: "export const mochaGlobalTeardown = () => boom('tearing down');",
    shows: ['tearing down'],
  },
  'a leak, and a pending test that is forbidden': {
    spec: "it('leaks', () => void (globalThis.leaked = 1)); it('pending');",
    flags: ['--check-leaks', '--forbid-pending'],
    shows: ["'leaked'", 'Pending test forbidden'],
  },
  '.only where it is forbidden': { spec: "it.only('t', () => {});", flags: ['--forbid-only'], shows: ['`.only`'] },
};

describe('tsmpi test beside plain mocha', function () {
  this.timeout(180_000);
  const project = useProjects();

  for (const [kind, { spec, fixtures = '', flags = [], shows }] of Object.entries(KINDS)) {
    it(`fails for ${kind}`, async () => {
      const { mocha, test } = project({ 'a.js': PRELUDE + spec, 'fixtures.js': PRELUDE + fixtures });
      const [plain, ours] = [await mocha(...flags, 'a.js'), await test(...flags, 'a.js')];
      expect(plain.code, plain.all).to.not.equal(0);
      expect(ours.code, ours.all).to.equal(1);
      for (const text of shows) expect(ours.stdout).to.include(text);
    });
  }

  it('passes although an interval or a server is left, and lets a spec use the mocks of node:test', async () => {
    const spec = `import { mock } from 'node:test'; import { createServer } from 'node:net';
      it('t', () => { mock.fn()(); setInterval(() => {}, 10); createServer().listen(0, '127.0.0.1'); process.exitCode = 3; });`;
    const run = await project({ 'a.js': spec }).test('-t', '0', 'a.js');
    expect([run.code, lastLine(run)], run.all).to.deep.equal([0, '1 passed, 0 failed, 0 skipped']);
  });

  it('refuses a file for node:test by name', async () => {
    const run = await project({
      'test/a.spec.js': "it('t', () => {});",
      'test/b.spec.js': "import test from 'node:test'; test('theirs', () => { throw new Error('no'); });",
    }).test('test');
    expect(run.stdout).to.match(/Cannot load .*b\.spec\.js[^]*declares tests with node:test/);
    expect(run.code).to.equal(1);
  });

  it('names a file whose own runner set the exit code', async () => {
    const files = { 'a.js': "it('t', () => {});", 'b.js': 'setTimeout(() => (process.exitCode = 1));' };
    const run = await project(files).test('-n', '1', 'a.js', 'b.js');
    expect(run.stdout).to.match(/meant for another runner: .*b\.js\n/);
    expect(run.code).to.equal(1);
  });

  it('tells ranks that declare their tests in different orders', async () => {
    const spec = `${WORLD} const names = ['good', 'bad'];
      for (const name of world.rank ? names.reverse() : names) it(name, () => { if (name === 'bad') throw 1; });`;
    const run = await project({ 'a.js': spec }).test('-n', '3', 'a.js');
    expect(run.stdout).to.include('On ranks 1, 2: The ranks\' lists of tests differ: test 1 is "good" for rank 0');
    expect([run.code, lastLine(run)]).to.deep.equal([1, '0 passed, 1 failed, 2 skipped']);
  });
});
