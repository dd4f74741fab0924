import { expect } from 'chai';
import { launch } from 'tsmpi/testing';
import { stillRunning } from './command.js';
import { transcript } from './transcript.js';

const program = (name) => new URL(`programs/${name}`, import.meta.url);

describe('launch()', () => {
  it('gives every rank its arguments and variables unchanged', async () => {
    const args = ['', 'a b', ':', '--mca', 'btl', '$(id) "\'`', 'two\nlines', '-n', 'é'];
    const GREETING = 'a=b; c,d "$HOME"';
    const job = await launch(program('describe.js'), { ranks: 3, args, env: { GREETING } });
    expect(job, transcript(job)).to.include({ code: 0, timedOut: false, launcherOutput: '' });
    expect(job.ranks).to.have.length(3);
    job.ranks.forEach(({ stdout }, rank) => {
      expect(JSON.parse(stdout)).to.deep.include({ rank, size: 3, args, GREETING, execArgv: [], cwd: process.cwd() });
    });
  });

  it("keeps each rank's output whole, apart and free of colour", async () => {
    const job = await launch(program('chatter.js'), { ranks: 2 });
    for (const rank of [0, 1]) {
      expect(job.ranks[rank].stdout === `${rank}\n${'é\n'.repeat(5000)}${'€'.repeat(50_000)}\n`).to.be.true;
      expect(job.ranks[rank].stderr).to.equal(`rank ${rank} ends without a newline`);
    }
  });

  it('resolves when a rank fails', async () => {
    const job = await launch(program('fail.js'), { ranks: 2 });
    expect(job.code, transcript(job)).to.equal(7);
    expect(job.timedOut).to.be.false;
    expect(job.ranks[1].stderr).to.include('giving up');
  });

  it('ends a job at its time limit, and leaves no process behind', async () => {
    // On a loaded machine the ranks may not have started within the first limit.
    for (let timeoutMs = 1000; ; timeoutMs *= 3) {
      const job = await launch(program('hang.js'), { ranks: 2, timeoutMs });
      expect(job, transcript(job)).to.include({ code: 124, timedOut: true });
      const pids = job.ranks.flatMap(({ stdout }) => stdout.match(/\d+/g) ?? []);
      if (pids.length === 4) return void expect(stillRunning(pids)).to.be.empty;
    }
  });

  for (const [options, code, message] of [
    [undefined, 'ERR_INVALID_ARG_VALUE', '"options" is undefined'],
    [['a'], 'ERR_INVALID_ARG_VALUE', 'like { ranks: 2 }'],
    [{ ranks: '2' }, 'ERR_INVALID_ARG_VALUE', `"ranks" is '2'`],
    [{ ranks: 0 }, 'ERR_OUT_OF_RANGE', '"ranks" is 0'],
    [{ ranks: 1, timeout: 5 }, 'ERR_INVALID_ARG_VALUE', "'timeout', but must be one of"],
    [{ ranks: 1, timeoutMs: NaN }, 'ERR_OUT_OF_RANGE', '"timeoutMs" is NaN'],
    [{ ranks: 1, args: [1] }, 'ERR_INVALID_ARG_VALUE', '"args" is [ 1 ]'],
    [{ ranks: 1, env: { A: 1 } }, 'ERR_INVALID_ARG_VALUE', '"env.A" is 1'],
    [{ ranks: 1, hosts: [] }, 'ERR_INVALID_ARG_VALUE', 'at least one host'],
    [{ ranks: 3, hosts: ['localhost:2'] }, 'ERR_OUT_OF_RANGE', '3 ranks do not fit the 2 slots'],
    [{ ranks: 1, env: { TSMPI_MPI: 'absent' } }, 'ERR_TSMPI_NOT_BUILT', 'no such build'],
    [{ ranks: 1, env: { TSMPI_LAUNCHER: 'absent -v' } }, 'ERR_TSMPI_NO_LAUNCHER', 'no such program'],
  ]) {
    it(`refuses the options ${JSON.stringify(options)}`, async () => {
      const error = await launch(program('describe.js'), options).catch((refusal) => refusal);
      expect(error.message).to.include(message);
      expect(error.code).to.equal(code);
    });
  }

  it('refuses a program that does not exist', async () => {
    const error = await launch('absent.js', { ranks: 1 }).catch((refusal) => refusal);
    expect(error.code).to.equal('ERR_TSMPI_NO_PROGRAM');
  });
});
