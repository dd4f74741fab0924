// The tests of `tsmpi run` and `tsmpi test` that spend seconds waiting.
import { spawn } from 'node:child_process';
import { on, once } from 'node:events';
import { setTimeout } from 'node:timers/promises';
import { expect } from 'chai';
import { execute, inCheckout, lastLine, printed, stillRunning, TSMPI } from '../jobs/launch/command.js';

const cwd = inCheckout('test/jobs/launch/programs/specs');

for (const mpi of ['openmpi', 'mpich']) {
  const tsmpi = (command, args) => execute([...TSMPI, command, ...args], { cwd, env: { TSMPI_MPI: mpi } });

  describe(`tsmpi run under ${mpi}`, () => {
    it('ends the job when it is told to end', async () => {
      const job = tsmpi('run', ['-n', '1', '../hang.js']);
      const [line] = await once(job.child.stdout, 'data');
      job.child.kill('SIGTERM');
      expect((await job).code).to.equal(143);
      expect(stillRunning(line.match(/\d+/g))).to.be.empty;
    });

    it('is not needed for SIGUSR1 to leave the debugger shut', async () => {
      const job = execute([`mpirun.${mpi}`, '-n', '2', process.execPath, '../warned.js'], {
        cwd,
        env: { TSMPI_MPI: mpi },
      });
      await printed(job, /ready[^]*ready/);
      job.child.kill('SIGUSR1');
      expect((await job).all)
        .to.include('rank 0 was warned')
        .and.include('rank 1 has no debugger');
    });

    it('holds one rank for a debugger, on loopback', async () => {
      const job = tsmpi('run', ['-n', '2', '--inspect-rank', '1', '../describe.js']);
      const [, address] = await printed(job, /rank 1 on \S+ waits for a debugger: node inspect (\S+)\s/, 'stderr');
      expect(address).to.match(/^127\.0\.0\.1:\d+$/);
      const client = spawn(process.execPath, ['inspect', address], { timeout: 50_000 });
      const session = Object.assign(
        once(client, 'close').then(() => ({})),
        { child: client },
      );
      await printed(session, /The program has not begun/);
      client.stdin.write("exec 'rank ' + (process.env.OMPI_COMM_WORLD_RANK ?? process.env.PMI_RANK)\n");
      await printed(session, /rank 1/);
      client.stdin.end('.exit\n');
      const { code, stderr } = await job;
      expect([code, stderr.match(/Debugger listening/g).length], stderr).to.deep.equal([0, 1]);
    });
  });

  describe(`tsmpi test under ${mpi}`, () => {
    it('honours .only, and survives rejections and uncaught exceptions', async () => {
      const run = await tsmpi('test', ['-n', '1', 'only.js']);
      expect(lastLine(run), run.all).to.equal('1 passed, 2 failed, 0 skipped');
      expect(run.stdout).to.include('Error: rejected').and.include('SyntaxError');
    });

    it('explains a deadlock with --check, and raises no alarm of its own', async () => {
      const run = await tsmpi('test', ['--check', 'deadlock.js']);
      expect(lastLine(run), run.all).to.equal('2 passed, 1 failed, 0 skipped');
      expect(run.stdout)
        .to.match(/1\) deadlocks: failed[^]*deadlock\.js:\d+/)
        .and.not.include('Timeout');
    });

    it('takes the job with it when it is interrupted', async () => {
      const run = tsmpi('test', ['-n', '1', '../hang.js']);
      let output = '';
      for await (const [text] of on(run.child.stdout, 'data')) if ((output += text).includes('[0] ')) break;
      run.child.kill('SIGINT');
      await run;
      expect(run.child.signalCode).to.equal('SIGINT');
      // The runner dies at once, so the killed processes may take a moment longer.
      const pids = /\[0\] (\d+) (\d+)/.exec(output).slice(1);
      for (let tries = 0; tries < 200 && stillRunning(pids).length > 0; tries++) await setTimeout(50);
      expect(stillRunning(pids)).to.be.empty;
    });
  });
}
