import { expect } from 'chai';
import { nodeBinaries } from '../../../ci/nodes.js';
import { execute, inCheckout } from '../../jobs/launch/command.js';
import { expectNoEscape } from '../../jobs/window/escapes.js';

for (const mpi of ['openmpi', 'mpich']) {
  describe(`windows under ${mpi}`, function () {
    this.timeout(200_000);
    const env = { TSMPI_MPI: mpi };

    it('work within and between hosts', async () => {
      const program = [process.execPath, inCheckout('test/system/window/programs/hosts.js')];
      const { code, stdout, all } = await execute([inCheckout('ci/cluster'), mpi, '2', '2', ...program], { env });
      expect(stdout, all).to.equal('checked\n');
      expect(code).to.equal(0);
    });

    it('never leave memory dangling on any version of Node', async () => {
      for (const { path } of nodeBinaries()) await expectNoEscape(path, env);
    });
  });
}
