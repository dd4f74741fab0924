import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect } from 'chai';

/** Gives each test of the enclosing suite an empty folder. The result names a file in it. */
export function useFolder() {
  let folder;
  beforeEach(() => (folder = mkdtempSync(join(tmpdir(), 'tsmpi-file-'))));
  afterEach(() => rmSync(folder, { recursive: true }));
  return (name = '') => join(folder, name);
}

export const outputOf = (job) => job.ranks.map(({ stdout, stderr }) => stdout + stderr).join('') + job.launcherOutput;

export function expectSuccess(job) {
  expect(job.code, outputOf(job)).to.equal(0);
}
