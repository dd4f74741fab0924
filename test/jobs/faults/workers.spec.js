import { expect } from 'chai';
import { expectCause, expectFailure, expectSuccess, jobsOfThisSuite } from './run-case.js';

describe('Workers', () => {
  const job = jobsOfThisSuite();

  job('that end in any way with requests pending leave MPI running and memory safe', 'workers.js endings', (ended) => {
    expectSuccess(ended);
    expect(ended.stdout).to.include('return: status 0\nexit: status 3\nthrow: status 1\nterminate: status 1\n');
    expect(ended.stderr.match(/has a Worker that is ending with 4 pending requests/g)).to.have.length(3);
    expect(ended.stderr).to.include('isend of 1048576 × int32 to rank 1, tag 3');
  });

  job('make calls side by side on communicators handed to them, until finalize', 'workers.js share', (ended) => {
    expectSuccess(ended);
    expect(ended.stdout).to.equal('sum 2\nsum 2\n');
  });

  job('are told which thread level they need', 'workers.js levels', (ended) => {
    expectSuccess(ended);
    const [early, late] = ended.ranks[0].stdout.match(/^{.*/gm).map((line) => JSON.parse(line));
    expect([early.code, late.code]).to.deep.equal(['ERR_MPI_THREAD_LEVEL', 'ERR_MPI_THREAD_LEVEL']);
    expect(early.message).to.match(/level 'multiple'.*has not started MPI/);
    expect(late.message).to.match(/level 'multiple'.*at level 'funneled'/);
  });

  job('in a receive do not hold up a clean exit', 'workers.js mainExits recv 0', expectSuccess);

  job('in a collective turn a clean exit into an error', 'workers.js mainExits barrier 0', (ended) => {
    expectFailure(ended, 1);
    expect(ended.stderr).to.include('a Worker is still inside a blocking MPI call');
  });

  job('in a collective do not hold up a failing exit', 'workers.js mainExits barrier 3', (ended) => {
    expectFailure(ended, 3);
    expect(ended.stderr).to.match(/rank 0 of 2 on \S+ exited with status 3/);
  });

  job('end the job with an error that nobody handles', 'workers.js unhandled', (ended) => {
    expectFailure(ended, 1);
    expectCause(ended);
  });

  job('show their error although the main thread is blocked', 'workers.js mainBlocked', (ended) => {
    expectFailure(ended, 6);
    expect(ended.stderr).to.match(/has a Worker that failed while the main thread is blocked:\nError: the cause/);
  });
});
