import { mkdirSync } from 'node:fs';
import { expect } from 'chai';
import { launch } from 'tsmpi/testing';
import { execute, inCheckout, useScratchFolder } from '../../jobs/launch/command.js';
import { transcript } from '../../jobs/launch/transcript.js';

const program = (name) => inCheckout(`test/system/pool/programs/${name}`);
const MPIS = ['openmpi', 'mpich'];

describe('a sweep on three hosts whose tasks hang, crash and throw, and whose job is killed twice', function () {
  this.timeout(200_000);
  const scratch = useScratchFolder();

  for (const mpi of MPIS) {
    it(`ends with the right results and a named failure for each bad input, under ${mpi}`, async () => {
      mkdirSync(scratch(mpi));
      const night = [process.execPath, program('rough-night.js'), `mpirun.${mpi}`, scratch(mpi)];
      const env = { TSMPI_MPI: mpi, CLUSTER_TIMEOUT: '180' };
      const { code, stdout, all } = await execute([inCheckout('ci/cluster'), 'login', '3', ...night], { env });
      expect(code, all).to.equal(0);
      const { first, intruder, inputs, last, runs, left } = JSON.parse(stdout);

      expect(first.code).to.not.equal(0);
      expect(intruder.code).to.not.equal(0);
      expect(intruder.stderr).to.include('ERR_JOURNAL_IN_USE');
      expect(last.code, last.all).to.equal(0);
      const codes = { hang: 'ERR_TASK_TIMEOUT', crash: 'ERR_TASK_CRASHED', throw: 'ERR_TASK_FAILED' };
      const expected = inputs.map((x, index) => (x in codes ? [codes[x], x, index, 2] : x * x));
      expect(last.stdout.trim().split('\n').map(JSON.parse)).to.deep.equal(expected);

      // Each good input ran once, and the one that is given twice ran twice.
      const good = runs.filter(({ x }) => !(x in codes)).map(({ x }) => Number(x));
      expect(good).to.have.members([1, ...Array.from({ length: 20 }, (_, i) => i + 1)]);
      expect(runs.map(({ host }) => host)).to.include.members(['host2', 'host3']);
      expect(left, 'processes that outlived their ranks').to.deep.equal([]);
    });
  }
});

describe('a pool that meets trouble', function () {
  this.timeout(200_000);
  const scratch = useScratchFolder();
  const run = (name, ranks, env) => launch(program('cases.js'), { ranks, args: [name, scratch(name)], env });

  async function succeed(name, ranks) {
    const job = await run(name, ranks);
    expect(job.code, transcript(job)).to.equal(0);
    return job;
  }

  async function fail(name, ranks, env) {
    const job = await run(name, ranks, env);
    expect(job, transcript(job)).to.include({ timedOut: false }).and.not.include({ code: 0 });
    return job;
  }

  // These mostly wait, so they run beside the other tests.
  let waiting;
  before(() => {
    waiting = { setUp: succeed('setUpHangs', 1), twoPools: succeed('twoPools', 1) };
    for (const name of ['mainExits', 'workerExits']) waiting[name] = fail(name, 2);
    waiting.allExit = succeed('allExit', 2);
    for (const mpi of MPIS) waiting[mpi] = fail('wide', 3, { TSMPI_MPI: mpi });
    for (const job of Object.values(waiting)) job.catch(() => {});
  });

  it('runs TypeScript and CommonJS, explains crashes and modules that fail to load, and passes on all output', async () => {
    const { ranks } = await succeed('modules', 2);
    expect(ranks[1].stdout === `${'x'.repeat(300_000)}\nthe solver diverged\n`).to.be.true;
  });

  it('refuses a module of tasks that starts the pool itself', async () => {
    expect((await fail('ownModule', 1)).ranks[0].stderr).to.include('give the tasks a file of their own');
  });

  it('fails a single rank when a task exits', async () => {
    expect((await fail('taskExits', 1)).ranks[0].stderr).to.include(
      'exiting with status 0 in task "quit" for the input 0',
    );
  });

  it('names the running tasks on SIGTERM, and still ends', async () => {
    expect((await fail('terminated', 2)).ranks[0].stderr).to.include('task "sleep" for the input 200000 on rank 1');
  });

  it('fails the job when main or an idle worker exits with status 0', async () => {
    expect(transcript(await waiting.mainExits)).to.include('as rank 0 of its pool exited with status 0');
    expect(transcript(await waiting.workerExits)).to.include('as rank 1 of its pool exited with status 0');
  });

  it('lets all ranks exit together', () => waiting.allExit);

  it('keeps a journal from a second pool of the same process', () => waiting.twoPools);

  it('ends a set-up that hangs in a new child', () => waiting.setUp);

  for (const mpi of MPIS) {
    it(`outlives a task that strands a rank, and then ends the job, under ${mpi}`, async () => {
      const { stdout, stderr } = (await waiting[mpi]).ranks[0];
      expect(stdout).to.equal('after a failure: 2\nERR_TASK_FAILED\non the worker that is left: 4\n');
      expect(stderr).to.match(
        /ends the job.*\n {2}task "broadcast" for the input \{ value: 3, .* on rank 1\n.*skipped/,
      );
    });
  }
});
