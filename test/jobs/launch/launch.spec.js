import { Readable } from 'node:stream';
import { expect } from 'chai';
import { launch } from 'tsmpi/testing';
import { inCheckout, stillRunning } from './command.js';
import { transcript } from './transcript.js';

const program = (name) => new URL(`programs/${name}`, import.meta.url);

describe('launch()', () => {
  it('gives every rank its arguments, variables and folder unchanged, rank 0 its input, and the launcher its flags', async () => {
    const args = ['', 'a b', ':', '--mca', 'btl', '$(id) "\'`', 'two\nlines', '-n', 'é', '--read'];
    const GREETING = 'a=b; c,d "$HOME"';
    const cwd = inCheckout('test/jobs/launch/programs');
    const input = 'é'.repeat(200_000);
    const launcherFlags = process.env.TSMPI_MPI === 'mpich' ? ['-genv', 'TSMPI_TRACE', 'x'] : ['-x', 'TSMPI_TRACE=x'];
    const job = await launch('describe.js', { ranks: 3, args, env: { GREETING }, cwd, input, launcherFlags });
    expect(job, transcript(job)).to.include({ code: 0, timedOut: false, launcherOutput: '' });
    expect(job.ranks).to.have.length(3);
    job.ranks.forEach(({ stdout }, rank) => {
      expect(JSON.parse(stdout)).to.deep.include({
        rank,
        size: 3,
        args,
        GREETING,
        execArgv: [],
        cwd,
        TSMPI_TRACE: 'x',
      });
    });
    expect(JSON.parse(job.ranks[0].stdout).input === input, 'all of the input arrived').to.be.true;
  });

  it("keeps each rank's output whole, apart and free of colour", async () => {
    const job = await launch(program('chatter.js'), { ranks: 2 });
    for (const rank of [0, 1]) {
      expect(job.ranks[rank].stdout === `${rank}\n${'é\n'.repeat(5000)}${'€'.repeat(50_000)}\n`).to.be.true;
      expect(job.ranks[rank].stderr).to.equal(`rank ${rank} ends without a newline`);
    }
  });

  it('resolves when a rank fails, with input unread, and shows no second fault', async () => {
    const job = await launch(program('fail.js'), { ranks: 2, input: Readable.from(['unread']) });
    expect(job.code, transcript(job)).to.equal(7);
    expect(job.timedOut).to.be.false;
    expect(job.ranks[1].stderr).to.include('giving up');
    expect(transcript(job)).to.not.include('ORTE_ERROR_LOG');
  });

  it('ends the job and rejects when its signal is aborted, or its input breaks off', async () => {
    const reason = new Error('enough');
    const controller = new AbortController();
    const broken = new Readable({ read: () => broken.destroy(reason) });
    const jobs = [{ signal: controller.signal }, { signal: AbortSignal.abort(reason) }, { input: broken }].map(
      (options) => launch(program('hang.js'), { ranks: 1, timeoutMs: Infinity, ...options }).catch((error) => error),
    );
    controller.abort(reason);
    for (const outcome of await Promise.all(jobs)) expect(outcome).to.equal(reason);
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
    [{ ranks: 1, cwd: 'package.json' }, 'ERR_INVALID_ARG_VALUE', 'a folder that exists'],
    [{ ranks: 1, input: 5 }, 'ERR_INVALID_ARG_VALUE', '"input" is 5'],
    [{ ranks: 1, signal: {} }, 'ERR_INVALID_ARG_VALUE', 'an AbortSignal'],
    [{ ranks: 1, launcherFlags: '-v' }, 'ERR_INVALID_ARG_VALUE', '"launcherFlags" is'],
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
