// One job whose ranks are Node, C and Python. Each checks what it gets from the others.
import { execFile, spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { expect } from 'chai';
import { build } from '../setup/command.js';
import { mixedCommand } from '../setup/mixed.js';

const run = promisify(execFile);
const program = (name) => fileURLToPath(new URL(`programs/${name}`, import.meta.url));

const { name, family, foundWith } = build;

const PYTHON = '/usr/bin/python3';

/** mpi4py can join only a job of the MPI that it was built on. */
function hasMpi4py() {
  const probe =
    'import numpy, mpi4py; mpi4py.rc.initialize = False; from mpi4py import MPI; print(MPI.get_vendor()[0])';
  const { stdout } = spawnSync(PYTHON, ['-c', probe], { encoding: 'utf8' });
  return stdout?.toLowerCase().replace(/\W/g, '') === family;
}

describe('a job of several languages', function () {
  this.timeout(180_000);
  const python = hasMpi4py();
  let folder;
  before(() => (folder = mkdtempSync(join(tmpdir(), 'tsmpi-mixed-'))));
  after(() => rmSync(folder, { recursive: true }));

  it(`exchanges arrays, records and reductions among ${python ? 'Node, C and mpi4py' : 'Node and C (no mpi4py is built on this MPI)'}`, async () => {
    const peer = join(folder, 'peer');
    await run(foundWith.MPICC ?? 'mpicc', ['-std=c11', '-Wall', '-Wextra', program('peer.c'), '-o', peer]);
    const commands = { Node: [process.execPath, program('peer.js')], C: [peer] };
    // Run as a module, mpi4py aborts the job when an assertion fails.
    if (python) commands.Python = [PYTHON, '-m', 'mpi4py', program('peer.py')];

    const [launcher, ...args] = mixedCommand(Object.values(commands), folder);
    const { stdout } = await run(launcher, args, {
      timeout: 120_000,
      env: { ...process.env, TSMPI_MPI: name },
    });
    Object.keys(commands).forEach((language, rank, all) =>
      expect(stdout).to.include(`${language} is rank ${rank} of ${all.length}`),
    );
  });
});
