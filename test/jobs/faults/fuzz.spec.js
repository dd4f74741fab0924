import { execFile } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { expect } from 'chai';

const fuzzer = fileURLToPath(new URL('../../fuzz/run.js', import.meta.url));

describe('the fuzzer', () => {
  it('reaches most of the API with hostile arguments, and crashes none of it', async () => {
    const { stdout } = await promisify(execFile)(process.execPath, [fuzzer, '--calls', '4000']);
    const [, reached, known] = /no crash.* (\d+) of (\d+) functions returned/.exec(stdout).map(Number);
    expect(known).to.be.above(300);
    expect(reached / known).to.be.above(0.6);
  }).timeout(600_000);
});
