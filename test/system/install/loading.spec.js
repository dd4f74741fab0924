import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect } from 'chai';
import { root, run } from '../../jobs/setup/command.js';

const INIT = "require('tsmpi').init()";

describe('loading MPI', function () {
  this.timeout(120_000);
  let folder;
  before(() => (folder = mkdtempSync(join(tmpdir(), 'tsmpi-loading-'))));
  after(() => rmSync(folder, { recursive: true }));

  /** Compiles an addon, and returns the statement that loads it. */
  function addon(name) {
    const source = fileURLToPath(new URL(`programs/${name}.c`, import.meta.url));
    const file = join(folder, `${name}.node`);
    expect(run(['cc', '-shared', '-fPIC', '-Wl,-z,now', source, '-o', file])).to.include({ status: 0 });
    return `require(${JSON.stringify(file)})`;
  }
  const node = (TSMPI_MPI, ...code) =>
    run([process.execPath, '-e', code.join(';')], { cwd: root, env: { TSMPI_MPI, OMPI_MCA_pml: undefined } });

  it("gives plugins Open MPI's symbols", () => {
    const plugin = addon('plugin');
    expect(node('openmpi', plugin).output).to.contain('undefined symbol: PMPI_Initialized');
    expect(node('openmpi', INIT, plugin)).to.include({ status: 0, output: '' });
  });
});
