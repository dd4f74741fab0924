import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { expect } from 'chai';
import { dialectOf } from '../../../src/testing/launchers.ts';

describe("the shell around a rank of Hydra's", () => {
  const wrapperOf = (version) => dialectOf({ family: 'mpich', version }).wrapper;

  it('is for the releases from 4.1, and for one that is not known', () => {
    expect(['3.4.3', '4.0.2', '4.1', '5.0.2', ''].filter(wrapperOf)).to.deep.equal(['4.1', '5.0.2', '']);
  });

  for (const [script, ending] of [
    ['exit 0', [0, null]],
    ['exit 3', [3, null]],
    ['exit 255', [255, null]],
    ['kill -TERM $$', [null, 'SIGTERM']],
    ['kill -KILL $$', [null, 'SIGKILL']],
  ]) {
    it(`ends as a rank does that runs "${script}"`, async () => {
      const [shell, ...words] = wrapperOf('4.2.1');
      expect(await once(spawn(shell, [...words, 'sh', '-c', script]), 'close')).to.deep.equal(ending);
    });
  }

  for (const fd of [8, 9]) {
    it(`prints nothing of its own, and leaves the rank its streams and Hydra's descriptor ${fd}`, () => {
      const [shell, ...words] = wrapperOf('4.2.1');
      const script = `cat; echo "$0" >&2; echo hydra >&${fd}; kill -TERM $$`;
      const { output } = spawnSync(shell, [...words, 'sh', '-c', script, 'a "$word"'], {
        input: 'input',
        stdio: Array(fd + 1).fill('pipe'),
        env: { ...process.env, PMI_FD: String(fd) },
        encoding: 'utf8',
      });
      expect([output[1], output[2], output[fd]]).to.deep.equal(['input', 'a "$word"\n', 'hydra\n']);
    });
  }
});
