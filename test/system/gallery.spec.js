import { expect } from 'chai';
import { expectCleanTwins, expectDiagnosis, gallery } from '../gallery/gallery.js';

describe('the gallery of wrong programs', () => {
  it('has at least 30', () => {
    expect(gallery).to.have.length.of.at.least(30);
  });

  async function underBoth(test) {
    const jobs = ['openmpi', 'mpich'].map((TSMPI_MPI) => test({ TSMPI_MPI }));
    for (const { status, reason } of await Promise.allSettled(jobs)) if (status === 'rejected') throw reason;
  }

  for (const entry of gallery) {
    it(`${entry.name} is diagnosed under both MPIs`, () => underBoth((env) => expectDiagnosis(entry, env)));
  }

  it('has twins that all run clean under both MPIs', () => underBoth((env) => expectCleanTwins(gallery, env)));
});
