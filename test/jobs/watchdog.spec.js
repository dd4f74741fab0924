import { spawnSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect } from 'chai';

const path = (name) => fileURLToPath(new URL(name, import.meta.url));
const run = (...args) =>
  spawnSync(process.execPath, [path('../../dist/cli.js'), 'run', ...args], { encoding: 'utf8', timeout: 50_000 });

describe('the watchdog', () => {
  let folder;
  before(() => (folder = mkdtempSync(join(tmpdir(), 'tsmpi-watchdog-'))));
  after(() => rmSync(folder, { recursive: true }));

  it('names each kind of long wait once, and lets the job go on', () => {
    const log = join(folder, 'errors');
    writeFileSync(log, '');
    const { status, stdout, stderr } = run('--watchdog', '0.04', '-n', '2', path('programs/log-errors.js'), log);
    const errors = readFileSync(log, 'utf8');
    expect({ status, stdout }, errors + stderr).to.deep.equal({ status: 0, stdout: '11\n11\n' });
    expect(errors).to.match(
      /^tsmpi: rank 0 of 2 on \S+ has been waiting for 0.04 s: recv from rank 1, tag 5, on world$/m,
    );
    expect(errors.match(/tag [59],/g)).to.deep.equal(['tag 5,', 'tag 9,']);
    expect(errors).to.include('computing\ncomputed\n');
  });

  it('refuses a time that is not one', () => {
    const { status, stderr } = run('--watchdog', 'soon', path('programs/watched.js'));
    expect(stderr).to.match(/--watchdog.*a number of seconds/);
    expect(status).to.equal(2);
  });
});
