import { expect } from 'chai';
import { expectSuccess, jobsOfThisSuite } from './run-case.js';

describe('memory that MPI holds', () => {
  jobsOfThisSuite()('cannot be freed, moved or overrun', 'memory.js', (job) => {
    expectSuccess(job);
    const passed = job.stdout.match(/^passed: /gm).length;
    expect(passed).to.be.above(20);
    expect(job.stdout).to.include(`all ${passed} cases passed`);
  });
});
