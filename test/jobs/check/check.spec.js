// A few programs of each class. test/system has the whole gallery, and the slow cases.
import { expect } from 'chai';
import { launch } from 'tsmpi/testing';
import { expectClean, expectCleanTwins, expectDiagnosis, gallery, runChecked } from '../../gallery/gallery.js';

const program = (name) => new URL(`./programs/${name}`, import.meta.url);
const SAMPLE = [
  'collectives/nonblocking-operation',
  'types/typescript',
  'deadlocks/wrong-tag',
  'buffering/crossed-tags',
  'buffers/changed',
  'finalize/never-received',
  'windows/two-puts',
];

describe('check mode', () => {
  for (const name of SAMPLE) {
    it(`diagnoses ${name}`, () => expectDiagnosis(gallery.find((entry) => entry.name === name)));
  }

  it('passes the twins of all two-rank programs', () =>
    expectCleanTwins(gallery.filter(({ ranks, fixed }) => ranks === 2 && fixed.endsWith('.js'))));

  it('passes correct programs that look like wrong ones', () => expectClean(program('legal.js'), { ranks: 4 }));

  it('takes a rank whose event loop has a timer for busy, not stuck', () =>
    expectClean(program('patient.js'), { ranks: 3, args: ['AbortSignal.timeout'] }));

  it('stops comparing ranks once a Worker may use MPI, and says so', async () => {
    const { code, errors } = await runChecked(program('worker.js'), { ranks: 2 });
    expect(errors).to.match(/^tsmpi: rank 0 .* warns that .* because rank 1 started a Worker.*\n$/);
    expect(code).to.equal(0);
  });

  it('is off unless asked for', async () => {
    const { wrong } = gallery.find(({ name }) => name === 'types/doubles-as-integers');
    const job = await launch(wrong, { ranks: 2, env: { TSMPI_CHECK: '0' } });
    expect(job.code, job.ranks[1].stderr).to.equal(0);
  });
});
