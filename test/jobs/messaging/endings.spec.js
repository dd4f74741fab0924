import { expect } from 'chai';
import { launch } from 'tsmpi/testing';

const run = (name, ranks, ...args) => launch(new URL(`programs/${name}`, import.meta.url), { ranks, args });

describe('a reduction closure that throws', function () {
  this.timeout(180_000);

  for (const [form, call, error] of [
    ['blocking', 'reduce', 'SyntaxError: no way to combine these'],
    ['nonblocking', 'iallreduce', 'MPI cannot be called from inside a reduction closure'],
  ]) {
    it(`ends the job with its error before any rank gets a result, ${form}`, async () => {
      const job = await run('failing-closure.js', 3, form);
      expect(job.timedOut).to.equal(false);
      expect(job.code).not.to.equal(0);
      expect(job.ranks.map(({ stdout }) => stdout).join('')).not.to.include('went on');
      expect(job.ranks.map(({ stderr }) => stderr).join(''))
        .to.include(`failed in the reduction closure of ${call}`)
        .and.include(error);
    });
  }
});

describe('finalizing', function () {
  this.timeout(180_000);

  it('deletes the attributes of self, the newest first, while MPI still works', async () => {
    const job = await run('last-words.js', 2);
    expect(job.code, job.ranks[0].stderr).to.equal(0);
    expect(job.ranks.map(({ stdout }) => stdout)).to.deep.equal(['second 2\nfirst 2\n', 'second 2\nfirst 2\n']);
  });
});
