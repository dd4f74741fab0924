// No cluster's file system is at hand, so file-systems.c stands in for them. The MPI library is the real one.
import { execFile } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { expect } from 'chai';
import { launch } from 'tsmpi/testing';
import { build } from '../setup/command.js';
import { expectSuccess, useFolder } from './job.js';

const run = promisify(execFile);
const program = (name) => fileURLToPath(new URL(`programs/${name}`, import.meta.url));

describe('files at a site', function () {
  this.timeout(150_000);
  const inFolder = useFolder();

  async function compile(name, ...flags) {
    await run(build.foundWith.MPICC ?? 'mpicc', [
      '-Wall',
      '-Wextra',
      '-Werror',
      '-Wno-deprecated-declarations',
      program(`${name}.c`),
      '-o',
      inFolder(name),
      ...flags,
    ]);
    return inFolder(name);
  }

  it('work or say why not on NFS, without locks, over quota and without /proc, and get their stripes', async () => {
    const standIn = await compile('file-systems', '-shared', '-fPIC', '-Wl,--as-needed');
    const env = { LD_PRELOAD: [standIn, process.env.LD_PRELOAD ?? ''].join(' ') };
    const job = await launch(program('file-systems.js'), { ranks: 2, args: [inFolder()], env });
    expectSuccess(job);
    expect(job.ranks[0].stdout).to.equal('nfs\nlockless\nlockless nfs\nquota\nstriped\nprocless\n');
    expect(readdirSync(inFolder()).filter((name) => name.startsWith('.'))).to.deep.equal([]);
  });

  it('are shared with a rank in C, if they are plain', async () => {
    // One command picks each rank's program, as not every launcher can start several.
    const pick = '[ "${OMPI_COMM_WORLD_RANK:-$PMI_RANK}" = 0 ] && exec "$1" "$2" "$4"; exec "$3" "$4"';
    const programs = [process.execPath, program('plain.js'), await compile('plain')];
    await run(build.launcher, ['-n', '2', 'sh', '-c', pick, 'sh', ...programs, inFolder('data')], { timeout: 60_000 });
    const expected = Float64Array.from({ length: 12 }, (_, i) => i);
    expect(readFileSync(inFolder('data'))).to.deep.equal(Buffer.from(expected.buffer));
  });
});
