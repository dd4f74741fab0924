import { expect } from 'chai';
import { launch } from 'tsmpi/testing';

describe('the NAS CG kernel', function () {
  this.timeout(420_000);

  for (const mpi of ['openmpi', 'mpich']) {
    it(`reaches the published zeta of class A under ${mpi}`, async () => {
      const options = { ranks: 2, args: ['A'], env: { TSMPI_MPI: mpi }, timeoutMs: 400_000 };
      const job = await launch(new URL('../../examples/cg.ts', import.meta.url), options);
      expect(job.code, job.ranks[0].stderr).to.equal(0);
      expect(Number(/zeta = (\S+)/.exec(job.ranks[0].stdout)[1])).to.be.closeTo(17.130235054029, 1e-10);
    });
  }
});
