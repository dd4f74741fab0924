// Declares a test for each program in examples/.
import { readdirSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { expect } from 'chai';
import { launch } from 'tsmpi/testing';
import { transcript } from './launch/transcript.js';

const folder = fileURLToPath(new URL('../../examples/', import.meta.url));
const listFiles = () => [...readdirSync('.'), ...readdirSync(folder)];

/** Runs every example on `ranks` ranks. Each checks its own result. */
export function itRunsEveryExample(ranks, env = {}) {
  for (const name of readdirSync(folder).filter((file) => /(?<!\.d)\.ts$/.test(file))) {
    it(name, async function () {
      this.timeout(150_000);
      const before = listFiles();
      const job = await launch(folder + name, { ranks, env });
      expect(job.code, transcript(job)).to.equal(0);
      expect(job.ranks[0].stdout, 'the result line').to.match(/\S/);
      expect(listFiles(), 'the files of the checkout').to.deep.equal(before);
      const skipped = /^skipped:.*/m.exec(job.ranks[0].stdout);
      if (skipped) {
        this.test.title += ` (${skipped[0]})`;
        this.skip();
      }
    });
  }
}
