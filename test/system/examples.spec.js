import { itRunsEveryExample } from '../jobs/examples.js';

// `npm test` has run them on 3 ranks.
for (const TSMPI_MPI of ['openmpi', 'mpich']) {
  describe(`the examples under ${TSMPI_MPI}`, () => {
    for (const ranks of [1, 2, 4]) describe(`on ${ranks}`, () => itRunsEveryExample(ranks, { TSMPI_MPI }));
    describe('on 3, in check mode', () => itRunsEveryExample(3, { TSMPI_MPI, TSMPI_CHECK: '1' }));
  });
}
