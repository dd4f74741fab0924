import { expect } from 'chai';
import { expectClean, expectDiagnosis, gallery } from '../gallery/gallery.js';

describe('the gallery of wrong programs', () => {
  it('has at least 30', () => {
    expect(gallery).to.have.length.of.at.least(30);
  });

  for (const entry of gallery) {
    it(`${entry.name} is diagnosed, and its twin runs clean, under both MPIs`, async () => {
      const jobs = ['openmpi', 'mpich'].flatMap((TSMPI_MPI) => [
        expectDiagnosis(entry, { TSMPI_MPI }),
        expectClean(entry.fixed, { ranks: entry.ranks, env: { TSMPI_MPI } }),
      ]);
      for (const { status, reason } of await Promise.allSettled(jobs)) if (status === 'rejected') throw reason;
    });
  }
});
