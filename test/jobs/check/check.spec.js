// A few programs of each class. test/system has the whole gallery, and the slow cases.
import { expect } from 'chai';
import { launch } from 'tsmpi/testing';
import { expectClean, expectDiagnosis, gallery, runChecked } from '../../gallery/gallery.js';

const program = (name) => new URL(`./programs/${name}`, import.meta.url);
const SAMPLE = [
  'collectives/nonblocking-operation',
  'types/typescript',
  'deadlocks/wrong-tag',
  'buffering/head-to-head',
  'buffers/changed',
  'finalize/never-received',
];

describe('check mode', () => {
  for (const name of SAMPLE) {
    it(`diagnoses ${name}, and passes its twin`, async () => {
      const entry = gallery.find((other) => other.name === name);
      await Promise.all([expectDiagnosis(entry), expectClean(entry.fixed, { ranks: entry.ranks })]);
    });
  }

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
