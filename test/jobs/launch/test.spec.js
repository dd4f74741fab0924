import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { expect } from 'chai';
import { execute, inCheckout, lastLine, TSMPI, useScratchFolder } from './command.js';

const cwd = inCheckout('test/jobs/launch/programs/specs');
const test = (args, options) => execute([...TSMPI, 'test', ...args], { cwd, ...options });

describe('tsmpi test', function () {
  this.timeout(180_000);
  const scratch = useScratchFolder();

  it("runs a folder's specs, JavaScript and TypeScript, on each number of ranks", async () => {
    const run = await test(['-n', '1,3', '--grep', '\\[slow]', '--invert', 'folder']);
    expect(run.code, run.all).to.equal(0);
    expect(lastLine(run)).to.equal('11 passed, 0 failed, 1 skipped');
    expect(run.stdout).to.include('[2] hello from 2\n').and.not.include('\x1b');
    expect(run.stdout).to.match(/On 1 rank\n[^]*- skips itself on rank 0 \(skipped\)[^]*On 3 ranks\n/);
    expect(run.stdout).to.include('✔ skips itself on rank 0 (skipped on rank 0)');
  });

  describe('after failures', () => {
    let run;
    before(async () => (run = await test(['--junit', scratch('new/junit.xml'), 'fail*.js'])));

    it('exits with 1, having run the later tests', () => {
      expect(lastLine(run), run.all).to.equal('3 passed, 6 failed, 2 skipped');
      expect(run.stdout).to.include('✔ comes last');
      expect(run.code).to.equal(1);
    });

    it("reports one rank's assertion while the other sits in a collective", () => {
      expect(run.stdout).to.match(
        /before a collective: failed on rank 1 .*\n.*the lone assertion.*\n.*failures\.js:\d+/,
      );
      expect(run.stdout).to.include('Stopped while still running: rank 0.');
    });

    it('reports a failure of all ranks once, with its difference', () => {
      expect(run.stdout.match(/On ranks 0, 1: AssertionError/g)).to.have.length(1);
      expect(run.stdout).to.match(/- +"colour": "red"\n.*\+ +"colour": "blue"/);
    });

    it('runs the after hooks on all ranks together', () => {
      expect(run.stdout).to.include('[0] cleaned up with 2 ranks');
    });

    it("keeps a failed test's messages from the next", () => {
      expect(run.stdout).to.include('✔ does not get the stray message');
    });

    it('shows the tests that a failed hook cost', () => {
      expect(run.stdout).to.match(/"before all" hook.*failed on rank 0.*\n.*- never runs \(not run/);
    });

    it("keeps the test's own time limit for a rank that blocks in MPI", () => {
      expect(run.stdout).to.match(/blocks for ever: failed on rank 0 .*\n.*Timeout of 300 ms/);
    });

    it('blames an exit on the test that was running', () => {
      expect(run.stdout).to.match(/outer exits: failed.*\n.*The job ended with exit code 5/);
      expect(run.stdout).to.match(/leaves quietly: failed on rank 1 .*\n.*The rank exited with code 0/);
    });

    it('writes JUnit XML', () => {
      const xml = readFileSync(scratch('new/junit.xml'), 'utf8');
      // These are all that the schema of Jenkins' xUnit plugin allows there.
      expect(xml).to.match(/<testsuites( (name|tests|failures|errors)="[^"]+"| time="\d+(\.\d{1,3})?")+>/);
      expect(xml).to.include('<testsuite name="2 ranks" tests="11" failures="6" skipped="2"');
      expect(xml).to.include('name="fails on &#60;all&#62; &#38; &#34;every&#34; rank \ufffd" file="failures.js"');
      expect(xml).to.include('<failure message="failed on rank 1: the lone assertion');
    });
  });

  it('reports a file that does not load, and stops there with --bail', async () => {
    const run = await test(['-n', '1,2', '--bail', 'folder/broken.js']);
    expect(run.stdout).to.match(
      /loading the spec files: failed on rank 0 .*\n.*broken\.js\n *Caused by: Error: this file is broken/,
    );
    expect([run.code, lastLine(run)]).to.deep.equal([1, '0 passed, 1 failed, 0 skipped']);
  });

  it('fails when no test is left', async () => {
    const run = await test(['-n', '1', '--grep', 'absent', 'only.js']);
    expect(run.stderr).to.include('--grep leaves no test');
    expect(run.code).to.equal(1);
  });

  it('refuses specs that import another copy of tsmpi', async () => {
    mkdirSync(scratch('other/node_modules/tsmpi'), { recursive: true });
    writeFileSync(scratch('other/node_modules/tsmpi/package.json'), '{}');
    writeFileSync(scratch('other/a.spec.js'), '');
    const run = await test([scratch('other')]);
    expect(run.stderr).to.include('Run "npx tsmpi test" in their project');
    expect(run.code).to.equal(1);
  });

  it('says how to install mocha', async () => {
    writeFileSync(scratch('a.spec.js'), '');
    const run = await test(['a.spec.js'], { cwd: scratch(), env: { NODE_PATH: '' } });
    expect(run.stderr).to.include('npm install --save-dev mocha');
    expect(run.code).to.equal(1);
  });
});
