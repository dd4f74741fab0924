import { expect } from 'chai';
import { launch } from 'tsmpi/testing';
import { expectCause, expectFailure, expectSuccess, jobsOfThisSuite } from './faults/run-case.js';
import { build } from './setup/command.js';

const PROGRAM = '../../programs/session.js';
const lacking = parseInt(build.version) < (build.family === 'openmpi' ? 5 : 4);
// The way around 'bare-session'.
const hasWorld = build.family === 'mpich';

(lacking ? describe.skip : describe)(`a session without init()${lacking ? ' (this MPI has no sessions)' : ''}`, () => {
  const itRuns = jobsOfThisSuite();

  itRuns('has groups, messages, topologies, files, windows and a pool', `${PROGRAM} alone`, expectSuccess, 3);
  itRuns('serves a Worker, and lets init() come later', `${PROGRAM} thenInit ${hasWorld}`, expectSuccess);

  itRuns('ends the job when a rank throws, though close() is on the way', `${PROGRAM} failing`, (job) => {
    expectFailure(job, 1);
    expectCause(job);
  });

  itRuns('ends the job with the status of a rank that exits', `${PROGRAM} exiting`, (job) => {
    expectFailure(job, 5);
    expect(job.ranks[1].stderr).to.match(/rank 1 of 2 on \S+ exited with status 5/);
  });
});

if (lacking) {
  it('Session.open() throws where there are no sessions, and init() still works', async () => {
    const job = await launch(new URL('programs/session.js', import.meta.url), { ranks: 2, args: ['lacking'] });
    expect(job.code, job.ranks[0].stderr).to.equal(0);
  });
}
