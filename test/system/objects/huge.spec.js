import { freemem } from 'node:os';
import { expect } from 'chai';
import { launch } from 'tsmpi/testing';

const NEEDED_GIB = 12;
const roomy = freemem() > NEEDED_GIB * 2 ** 30;

(roomy ? describe : describe.skip)(
  `an object of more than 2 GiB (needs ${NEEDED_GIB} GiB of free memory)`,
  function () {
    this.timeout(300000);
    for (const mpi of ['openmpi', 'mpich']) {
      for (const step of ['irecv', 'bcast', 'gather']) {
        it(`arrives by ${step} under ${mpi}`, async () => {
          const options = { ranks: 2, args: [step], env: { TSMPI_MPI: mpi }, timeoutMs: 280000 };
          const job = await launch(new URL('programs/huge.js', import.meta.url), options);
          expect(job.code, job.ranks.map(({ stderr }) => stderr).join('')).to.equal(0);
        });
      }
    }
  },
);
