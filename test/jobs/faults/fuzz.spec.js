import { execFile } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { expect } from 'chai';
import { launch } from 'tsmpi/testing';

const fuzzer = fileURLToPath(new URL('../../fuzz/run.js', import.meta.url));

describe('the fuzzer', () => {
  it('reaches most of the API with hostile arguments, and crashes none of it', async () => {
    const { stdout } = await promisify(execFile)(process.execPath, [fuzzer, '--calls', '4000']);
    const [, reached, known] = /no crash.* (\d+) of (\d+) functions returned/.exec(stdout).map(Number);
    expect(known).to.be.above(300);
    expect(reached / known).to.be.above(0.6);
  }).timeout(600_000);
});

describe('a blocking call that an exception cuts short', () => {
  it('keeps its buffer in place for MPI', async () => {
    const env = { NODE_OPTIONS: `--import=${import.meta.resolve('tsx')}` };
    const job = await launch(new URL('programs/cut-short.js', import.meta.url), { ranks: 1, env, timeoutMs: 50_000 });
    expect(job.code, job.ranks[0].stderr).to.equal(0);
  });
});
