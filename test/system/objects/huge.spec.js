import { freemem } from 'node:os';
import { expect } from 'chai';
import { launch } from 'tsmpi/testing';
import { HUGE_PAGES } from '../huge-pages.js';

const NEEDED_GIB = 12;
const roomy = freemem() > NEEDED_GIB * 2 ** 30;

(roomy ? describe : describe.skip)(
  `an object of more than 2 GiB (needs ${NEEDED_GIB} GiB of free memory)`,
  function () {
    this.timeout(300000);
    // The buffers of large-messages.spec.js go through both libraries, so these need not.
    for (const [mpi, steps] of Object.entries({ openmpi: ['irecv', 'gather'], mpich: ['bcast'] })) {
      for (const step of steps) {
        it(`arrives by ${step} under ${mpi}`, async () => {
          const options = { ranks: 2, args: [step], env: { TSMPI_MPI: mpi, ...HUGE_PAGES }, timeoutMs: 280000 };
          const job = await launch(new URL('programs/huge.js', import.meta.url), options);
          expect(job.code, job.ranks.map(({ stderr }) => stderr).join('')).to.equal(0);
        });
      }
    }
  },
);
