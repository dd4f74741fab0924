import { expect } from 'chai';
import { expectCause, expectFailure, expectSuccess, jobsOfThisSuite } from './run-case.js';

const failsWith = (status, error) => (job) => {
  expectFailure(job, status);
  expectCause(job, error);
};

const saying = (status, message) => (job) => {
  expectFailure(job, status);
  expect(job.stderr).to.match(message);
};

describe('a failing rank ends the job, with its cause on screen', () => {
  const job = jobsOfThisSuite();

  job('an uncaught exception', 'failures.js throw', failsWith(1), 3);
  job('an exception in a timer', 'failures.js timer', failsWith(1));
  job('an unhandled rejection', 'failures.js rejection', failsWith(1));
  job('an exception in a job of one rank', 'failures.js throw', failsWith(1), 1);
  job('an exception in an exit listener', 'failures.js exitListener', failsWith(1));
  job('an exception in the uncaughtException handler', 'failures.js failingHandler', failsWith(7));
  job('an exception where a package has put back process.emit', 'failures.js unwrapped', failsWith(1));
  job('an exception in withScope, with requests pending', 'failures.js withScope', failsWith(1));
  job('an exception through an asynchronous finally that finalizes', 'failures.js finally', failsWith(1));
  job('an exception before init()', 'failures.js beforeInit', failsWith(undefined));
  job('an exception after MPI has ended', 'failures.js afterFinalize', failsWith(1));
  job('a stack overflow among MPI calls', 'failures.js overflow', failsWith(1, 'RangeError: Maximum call stack'));
  job('a thrown value that throws when printed', 'failures.js unprintable', saying(1, /failed:\n[^]*still shown/));
  job('an exception in a reduction closure', 'failures.js closure', saying(1, /allreduce:\nError: the cause/));
  job('process.exit(3)', 'failures.js exit 3', saying(3, /rank 1 of 2 on \S+ exited with status 3/));
  job('a status that the system would cut to 0', 'failures.js exit 256', saying(1, /exited with status 256/));
  job('a non-zero process.exitCode', 'failures.js exitCode', saying(4, /rank 1 of 2 on \S+ exited with status 4/));
  job('a top-level await that never settles', 'failures.js unsettled', saying(13, /rank 1 .*top-level await/));
  job('abort(9)', 'failures.js abort', saying(9, /rank 1 of 2 on \S+ called abort\(9\)/));

  for (const [signal, number] of Object.entries({ SIGTERM: 15, SIGKILL: 9 })) {
    job(`${signal} to a rank`, `failures.js signal ${signal}`, (ended) => {
      expectFailure(ended);
      expect(ended.launcherOutput).to.match(new RegExp(`signal ${number}`));
    });
  }

  job('megabytes of output before it are all there', 'failures.js output', (ended) => {
    failsWith(1)(ended);
    const numbers = (text) => [...text.matchAll(/^(\d+) x{1000}$/gm)].map(([, number]) => Number(number));
    expect(numbers(ended.ranks[1].stdout)).to.deep.equal(Array.from({ length: 4000 }, (_, i) => i));
    expect(numbers(ended.ranks[1].stderr)).to.deep.equal(Array.from({ length: 1000 }, (_, i) => 4 * i));
    expect(ended.ranks[1].stdout).to.include('no newline');
  });

  job('a throw through `using universe`', 'using.ts universe', failsWith(1));
  job('a throw through `using` communicators', 'using.ts communicator', failsWith(1));
  job('a throw through `using universe` and then `await using`', 'using.ts slowly', failsWith(1));
  job('a throw caught outside `using universe`', 'using.ts caught', saying(5, /caught the cause\n.*with status 5/));
  job('a throw whose disposal throws too', 'using.ts suppressed', saying(1, /the cause[^]*unwound:\nSyntaxError/));

  job('but an uncaughtException handler keeps the rank alive', 'failures.js handled', (ended) => {
    expectSuccess(ended);
    expect(ended.stdout).to.equal('handled the cause, sum 2\n'.repeat(2));
    expect(ended.stderr).to.equal('');
  });
});
