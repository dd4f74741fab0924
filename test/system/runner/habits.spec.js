// What a user of mocha and c8 expects of `tsmpi test`.
import { readFileSync } from 'node:fs';
import { expect } from 'chai';
import { inCheckout, lastLine, printed, TSMPI } from '../../jobs/launch/command.js';
import { useProjects, WORLD } from './project.js';

describe("tsmpi test with mocha's options", function () {
  this.timeout(180_000);
  const project = useProjects();

  describe('and a .mocharc', () => {
    let test;
    before(() => {
      ({ test } = project({
        '.mocharc.yml': `spec: [specs]\nrecursive: true\nextension: [ts]\nignore: ['**/left-out.ts']\nui: tdd\ntimeout: 2000
require: [tsx, ./setup.ts]\nparallel: true\ntimeot: 5\nnode-option: [expose-gc]\nreporter: tap\nfgrep: (a)`,
        'other.json': '{ "spec": "plain.js", "forbidOnly": true }',
        'broken.json': '{',
        'setup.ts': `${WORLD} export const seen: string[] = [];
          export const mochaGlobalSetup = () => void seen.push('setup');
          export const mochaHooks = { beforeEach: () => void seen.push('hook ' + world.allreduce(1, 'sum')) };`,
        'specs/deep/a.ts': `import { seen } from '../../setup.ts'; test('not this', () => {});
          test('this (a)', function () { console.log(seen.join(), this.timeout(), typeof gc); });`,
        'specs/left-out.ts': 'throw 1;',
        'plain.js': "it.only('t', function () { console.log(this.timeout()); });",
      }));
    });

    it('finds it when no spec is named, and names what cannot apply', async () => {
      const run = await test();
      expect(run.code, run.all).to.equal(0);
      expect(run.stdout).to.include('[1] setup,hook 2 2000 function\n').and.include('ok 1 On 2 ranks this (a)\n');
      expect(run.stdout).to.include('# tests 1\n');
      expect(run.stderr.match(/(?<=the setting ")[^"]+/g)).to.have.members(['parallel', 'timeot']);
    });

    it('leaves it unread when a spec is named', async () => {
      const run = await test('-n', '1', 'plain.js');
      expect(run.all).to.equal('\nOn 1 rank\n[0] 30000\n  ✔ t\n\n1 passed, 0 failed, 0 skipped\n');
    });

    it('reads the one that --config names', async () => {
      const run = await test('-n', '1', '--config', 'other.json');
      expect(run.stdout).to.include('`.only`');
      expect([run.code, lastLine(run)]).to.deep.equal([1, '0 passed, 1 failed, 0 skipped']);
    });

    it('refuses a broken file and a missing reporter before any job', async () => {
      for (const [args, message] of [
        [['--config', 'broken.json'], 'broken.json'],
        [['-R', 'absent', 'plain.js'], 'cannot load the reporter "absent"'],
      ]) {
        const { code, stdout, stderr } = await test(...args);
        expect(stderr).to.include(message);
        expect({ code, stdout }).to.deep.equal({ code: 2, stdout: '' });
      }
    });
  });

  it("gives one of mocha's reporters all numbers of ranks as one run", async () => {
    const { test, path } = project({
      'a.js': `${WORLD} describe('s', () => { it('skips'); it('fails', () => { if (world.rank) throw new Error('mine'); }); });`,
    });
    const run = await test('-n', '1,2', '-R', 'json', '-O', 'output=out.json', 'a.js');
    expect([run.code, run.all]).to.deep.equal([1, '']);
    const { stats, failures } = JSON.parse(readFileSync(path('out.json'), 'utf8'));
    expect(stats).to.include({ suites: 4, tests: 4, passes: 1, pending: 2, failures: 1 });
    expect(failures[0]).to.nested.include({ fullTitle: 'On 2 ranks s fails', 'err.message': 'On rank 1: Error: mine' });
  });

  it('runs again with --watch when an imported file changes, even out of a hang', async () => {
    const { test, write } = project({
      'a.js': `${WORLD} import value from './value.js';
        it('t', () => { console.log(value); if (value === 'hangs') world.recv(Int32Array); });`,
      'value.js': "export default 'first';",
    });
    const run = test('--watch', '-t', '0', 'a.js');
    try {
      await printed(run, /waiting for changes/, 'stderr');
      write('value.js', "export default 'hangs';");
      await printed(run, /\] hangs/);
      write('value.js', "export default 'mended';");
      await printed(run, /\] mended[^]*1 passed, 0 failed/);
    } finally {
      run.child.kill();
      await run;
    }
  });

  it('adds up coverage over all ranks, those of failed jobs too', async () => {
    const names = ['zero', 'one', 'failing', 'exiting', 'never'];
    const { run, path } = project({
      'lib.ts': names.map((name) => `export function ${name}(): number {\n  return 1;\n}\n`).join(''),
      'a.spec.ts': `${WORLD} import * as lib from './lib.ts';
        it('splits', () => void (world.rank ? lib.one() : lib.zero()));
        it('fails', () => { if (world.rank) throw new Error(String(lib.failing())); world.barrier(); });
        it('exits', () => { if (world.rank) process.exit(lib.exiting()); world.barrier(); });`,
    });
    const c8 = [process.execPath, inCheckout('node_modules/c8/bin/c8.js'), '--reporter=json', '--include=lib.ts'];
    const job = await run([...c8, ...TSMPI, 'test', 'a.spec.ts']);
    expect([job.code, lastLine(job)], job.all).to.deep.equal([1, '1 passed, 2 failed, 0 skipped']);
    const [{ s: lines }] = Object.values(JSON.parse(readFileSync(path('coverage/coverage-final.json'), 'utf8')));
    expect(names.map((_, at) => lines[3 * at + 1])).to.deep.equal([1, 1, 1, 1, 0]);
  });
});
