import { expect } from 'chai';
import { expectSuccess, jobsOfThisSuite } from './run-case.js';

const reports =
  (...lines) =>
  (job) => {
    expectSuccess(job);
    expect(job.ranks[0].stderr).to.match(/tsmpi: rank 0 of 2 on \S+ is finalizing with \d+ pending request/);
    for (const line of lines) expect(job.ranks[0].stderr).to.include(line);
  };

const prints = (text, times) => (job) => {
  expectSuccess(job);
  expect(job.stdout.split(text)).to.have.length(times + 1);
};

describe('a clean exit finalizes, and reports what is pending', () => {
  const job = jobsOfThisSuite();

  job('receives', 'clean-exits.js receives', reports('12 pending', 'float64 from rank 1, tag 9', 'and 2 more'));
  job('large and synchronous sends', 'clean-exits.js sends', reports('to rank 1, tag 5', 'tag 6', 'tag 7, on self'));
  job('a large send to a rank that has finished', 'clean-exits.js oneSend', reports('uint8 to rank 1, tag 5'));
  job('collectives that one rank starts', 'clean-exits.js collectives', reports('ibarrier', 'iallreduce', 'idup'));
  job('persistent requests', 'clean-exits.js persistent', reports('recvInit of 1 × int32', 'sendInit'));
  job('a message that was probed and never received', 'clean-exits.js probed', reports('isend'));
  job('process.exit(0) while awaiting', 'clean-exits.js exitWhileAwaiting', reports('from rank 1, tag 3'));
  // Without these transports' direct reads, as between hosts, the sender must keep its message moving.
  job(
    'a pending send still reaches a late receiver',
    'clean-exits.js lateReceiver standard UCX_TLS=self,posix',
    prints('received', 1),
  );
  job('a buffered send waits for a late receiver, and says so', 'clean-exits.js lateReceiver buffered', (ended) => {
    prints('received', 1)(ended);
    expect(ended.ranks[0].stderr).to.match(/rank 0 of 2 on \S+ cannot finalize until .* 'buffered' are received/);
  });
  job("the program's exit listeners can still call MPI", 'clean-exits.js exitListener', prints('sum 2', 2));
  job('calls after finalize throw, and freeing is harmless', 'clean-exits.js afterFinalize', prints('7 calls', 2));
});
