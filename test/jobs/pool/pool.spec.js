import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect } from 'chai';
import { launch } from 'tsmpi/testing';

const path = (name) => fileURLToPath(new URL(name, import.meta.url));

async function succeed(name, options) {
  const job = await launch(path(name), options);
  expect(job.code, job.ranks.map(({ stderr }) => stderr).join('')).to.equal(0);
  return job.ranks;
}

describe('a pool in a job', function () {
  this.timeout(240000);
  let folder;
  before(() => (folder = mkdtempSync(join(tmpdir(), 'tsmpi-pool-'))));
  after(() => rmSync(folder, { recursive: true }));

  it('gives the results of an unbroken sweep after a kill halfway, doing only the rest', async () => {
    const [whole, broken] = [join(folder, 'whole'), join(folder, 'broken')];
    const sweep = '../../../examples/sweep.ts';
    const [unbroken] = await succeed(sweep, { ranks: 1, args: [whole, '100000'] });
    const { size } = statSync(whole);

    const env = { KILL_AT_BYTES: String(size / 2) };
    const killed = await launch(path('programs/killed-sweep.ts'), { ranks: 3, args: [broken, '100000'], env });
    expect(killed).to.include({ timedOut: false }).and.not.include({ code: 0 });
    expect(statSync(broken).size).to.be.within(size / 2, size - 1);

    const [rerun] = await succeed(sweep, { ranks: 2, args: [broken, '100000'] });
    expect(rerun.stdout)
      .to.match(/checksum/)
      .and.equal(unbroken.stdout);
    expect(rerun.stderr).to.match(/^lyapunov: 1?\d\d already in the journal$/m);
    expect(rerun.stderr)
      .to.match(/^lyapunov: 200\/200 \(100%\), .*done in \w+$/m)
      .and.not.include('\r');
    // A task that ran again would have added a record.
    expect(statSync(broken).size).to.equal(size);
  });

  it('does not spin on ranks that wait', async () => {
    for (const { stdout } of await succeed('programs/idle.js', { ranks: 3 })) {
      expect(parseFloat(stdout)).to.be.above(0.05);
    }
  });

  it('keeps no more of a finished task than its place in the journal, and little of a queued one', async () => {
    const [{ stdout }] = await succeed('programs/heap.js', { ranks: 1, args: [join(folder, 'heap')] });
    const { plain, journaled, queued } = JSON.parse(stdout);
    expect(plain).to.be.below(16);
    expect(journaled).to.be.below(120);
    expect(queued).to.be.below(400);
  });

  it('fails the job, naming the task and its input, when a function exits with status 0', async () => {
    const job = await launch(path('programs/exiting.js'), { ranks: 2 });
    expect(job).to.include({ timedOut: false }).and.not.include({ code: 0 });
    expect(job.ranks[1].stderr).to.include('is exiting with status 0 in task "quit" for the input { row: 2 }');
  });

  it('ends the job with the remote stack when an error is not caught', async () => {
    const job = await launch(path('programs/failing.js'), { ranks: 3 });
    expect(job).to.include({ timedOut: false }).and.not.include({ code: 0 });
    expect(job.ranks[0].stderr).to.match(/"explode" failed on rank 2: Error: bad parameter\n.*explode.*failing\.js/);
  });

  (process.platform === 'linux' ? it : it.skip)('draws a bar when the launcher is on a terminal (Linux only)', () => {
    const env = {
      ...process.env,
      TERM: 'xterm',
      SHELL: '/bin/sh',
      NODE: process.execPath,
      CLI: path('../../../dist/cli.js'),
      PROGRAM: path('programs/progress.js'),
    };
    const options = { env, encoding: 'utf8', stdio: ['ignore', 'pipe', 'inherit'], timeout: 120000 };
    const output = execFileSync('script', ['-qec', '"$NODE" "$CLI" run -n 2 "$PROGRAM"', '/dev/null'], options);
    expect(output).to.include('\recho: [####################] 3/3 (100%)');
  });
});
