import { expect } from 'chai';
import { launch } from 'tsmpi/testing';

describe('objects in a job', () => {
  it('reports at finalize a receive that no message has matched', async () => {
    const job = await launch(new URL('programs/forgotten.js', import.meta.url), { ranks: 2 });
    expect(job.code).to.equal(0);
    expect(job.ranks[0].stderr).to.match(/1 pending request:\s+objects\.irecv from rank 1, tag 5/);
    expect(job.ranks[1].stderr).to.equal('');
  });
});
