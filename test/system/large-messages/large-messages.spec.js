import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { expect } from 'chai';
import { launch } from 'tsmpi/testing';
import { HUGE_PAGES } from '../huge-pages.js';

const builds = new URL('../../../builds/', import.meta.url);
const recordOf = (name) => new URL(`${name}/build.json`, builds);
const plainBuilds = readdirSync(builds).filter(
  (name) => existsSync(recordOf(name)) && !JSON.parse(readFileSync(recordOf(name), 'utf8')).preload,
);

// One of each way of passing counts. The argument '.*' runs all, which takes many minutes.
const SAMPLE = [
  'reduceLocal with an Op',
  'pack',
  'put',
  'blocking gather alone',
  'nonblocking allgatherv',
  'persistent alltoallw',
];

describe('messages of more than 2³¹ elements', function () {
  this.timeout(660_000);

  for (const name of plainBuilds) {
    it(`arrive whole in sends, receives and broadcasts, under ${name}`, async () => {
      const job = await launch(new URL('programs/large.js', import.meta.url), {
        ranks: 2,
        env: { TSMPI_MPI: name, ...HUGE_PAGES },
        timeoutMs: 600_000,
      });
      expect(job.code, job.ranks.map(({ stderr }) => stderr).join('') + job.launcherOutput).to.equal(0);
      expect(job.ranks[1].stdout.split('\n')).to.include.members([
        'send and recv',
        'isend and irecv',
        'bcast',
        'recv of unknown length',
        'sendrecv',
      ]);
    });

    it(`arrive whole in the other calls with large counts, and are refused without, under ${name}`, async () => {
      const job = await launch(new URL('programs/large-counts.js', import.meta.url), {
        ranks: 2,
        args: SAMPLE,
        env: { TSMPI_MPI: name, ...HUGE_PAGES },
        timeoutMs: 600_000,
      });
      expect(job.code, job.ranks.map(({ stderr }) => stderr).join('') + job.launcherOutput).to.equal(0);
      const lines = job.ranks[1].stdout.trim().split('\n');
      expect(lines).to.have.members(lines[0] === 'refused' ? ['refused'] : SAMPLE);
    });
  }
});
