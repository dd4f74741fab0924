import { APPLICATIONS, EXAMPLES, itRunsExamples, SHORT_EXAMPLES } from '../jobs/examples.js';

// `npm test` has run the short ones on 3 ranks.
for (const TSMPI_MPI of ['openmpi', 'mpich']) {
  describe(`the examples under ${TSMPI_MPI}`, () => {
    for (const ranks of [1, 2, 3]) describe(`on ${ranks}`, () => itRunsExamples(APPLICATIONS, ranks, { TSMPI_MPI }));
    describe('on 4, in check mode', () => itRunsExamples(EXAMPLES, 4, { TSMPI_MPI, TSMPI_CHECK: '1' }));
  });
}

describe('the short examples, on 1 rank', () => itRunsExamples(SHORT_EXAMPLES, 1, { TSMPI_MPI: 'mpich' }));
