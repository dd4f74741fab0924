import { expect } from 'chai';
import { launch } from 'tsmpi/testing';
import { itRunsExamples, RECOVERY } from './examples.js';
import { execute, inCheckout, TSMPI } from './launch/command.js';
import { transcript } from './launch/transcript.js';
import { build } from './setup/command.js';

const program = inCheckout('test/jobs/programs/tolerance.js');
const run = (ranks, scene) => execute([...TSMPI, 'run', '--fault-tolerant', '-n', String(ranks), program, scene]);
const lacking = build.family !== 'openmpi' || parseInt(build.version) < 5;

(lacking ? describe.skip : describe)(`a fault-tolerant job${lacking ? ' (this MPI has no ULFM)' : ''}`, function () {
  this.timeout(210_000);

  it('throws from each call that meets a dead rank, and revokes, agrees and shrinks', async () => {
    const { code, stdout, all } = await run(3, 'calls');
    expect([code, stdout], all).to.eql([0, 'finished\nfinished\n']);
  });

  it('has a pool that outlives its workers', async () => {
    const job = await launch(program, { ranks: 6, args: ['pool'], faultTolerant: true });
    expect([job.code, job.ranks[0].stdout], transcript(job)).to.eql([0, 'finished\n']);
    expect(job.ranks[0].stderr).to.include('rank 1 has died with task "square" for input 0');
  });

  it('still ends when a rank throws', async () => {
    const job = await launch(program, { ranks: 6, args: ['failing'], faultTolerant: true });
    expect([job.timedOut, job.code > 0], transcript(job)).to.eql([false, true]);
    expect(job.ranks[0].stderr).to.include('the cause');
  });

  itRunsExamples([RECOVERY], 3, {}, { faultTolerant: true });
});

if (lacking) {
  it('--fault-tolerant is refused by a launcher that has no such jobs', async () => {
    const { code, stderr } = await run(2, 'calls');
    expect(code).to.equal(1);
    expect(stderr).to.include('fault tolerance needs Open MPI 5');
  });
}
