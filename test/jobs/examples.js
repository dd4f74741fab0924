// Declares a test for each program in examples/.
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect } from 'chai';
import { launch } from 'tsmpi/testing';
import ts from 'typescript';
import { transcript } from './launch/transcript.js';

const folder = fileURLToPath(new URL('../../examples/', import.meta.url));
const cache = fileURLToPath(new URL('../../.cache/', import.meta.url));
const listFiles = () => [...readdirSync('.'), ...readdirSync(folder)];

// Loading tsx takes longer than most examples do. Those that start a process or a Worker are worth that time.
function runnable(name, into) {
  const source = readFileSync(folder + name, 'utf8');
  if (source.includes('import.meta')) return folder + name;
  const file = join(into, name.replace(/ts$/, 'js'));
  writeFileSync(file, ts.transpile(source, { target: 'es2022', module: 'es2022' }));
  return file;
}

/** The examples that take seconds. */
export const APPLICATIONS = ['cg.ts', 'heat.ts', 'sample-sort.ts'];
/** The one that needs a fault-tolerant job. */
export const RECOVERY = 'recover.ts';
export const EXAMPLES = readdirSync(folder).filter((file) => /(?<!\.d)\.ts$/.test(file) && file !== RECOVERY);
export const SHORT_EXAMPLES = EXAMPLES.filter((name) => !APPLICATIONS.includes(name));

/** Runs the examples on `ranks` ranks. Each checks its own result. */
export function itRunsExamples(names, ranks, env = {}, options = {}) {
  let compiled, TMPDIR;
  before(() => {
    // Inside the package, so that the programs can import it by name.
    mkdirSync(cache, { recursive: true });
    compiled = mkdtempSync(join(cache, 'examples-'));
    TMPDIR = mkdtempSync(join(tmpdir(), 'tsmpi-'));
  });
  after(() => [compiled, TMPDIR].forEach((made) => rmSync(made, { recursive: true })));

  for (const name of names) {
    it(name, async function () {
      this.timeout(150_000);
      const before = listFiles();
      const job = await launch(runnable(name, compiled), { ranks, env: { TMPDIR, ...env }, ...options });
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
