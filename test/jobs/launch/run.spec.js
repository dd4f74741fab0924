import { writeFileSync } from 'node:fs';
import { expect } from 'chai';
import { execute, inCheckout, printed, TSMPI, useScratchFolder } from './command.js';

const program = (name) => inCheckout(`test/jobs/launch/programs/${name}`);
const run = (args, options) => execute([...TSMPI, 'run', ...args], options);

describe('tsmpi run', () => {
  const scratch = useScratchFolder();

  it('runs TypeScript with `using`, and prints no colour into a pipe', async () => {
    const { code, stdout, all } = await run(['-n', '2', program('using.ts')]);
    expect(code, all).to.equal(0);
    expect(stdout).to.equal('total 3\n');
  });

  it('labels output, reads a host file, and passes on input, arguments, settings and launcher flags', async () => {
    writeFileSync(scratch('hosts'), '\ufeff# two slots\r\n\r\nlocalhost slots=2\r\n');
    const flags = process.env.TSMPI_MPI === 'mpich' ? ['-genv', 'GREETING', 'hi'] : ['-x', 'GREETING=hi'];
    const options = ['--hostfile', 'hosts', '--label', '--check', '--trace', 'out.json'];
    const args = ['--read', '--help', '-np'];
    const job = await run([...options, program('describe.js'), ...args, '--', ...flags], {
      cwd: scratch(),
      input: 'fed',
    });
    expect(job.code, job.all).to.equal(0);
    const lines = job.stdout.trim().split('\n').sort();
    expect(lines.map((line) => line.slice(0, 4))).to.deep.equal(['[0] ', '[1] ']);
    lines.forEach((line, rank) => {
      const given = JSON.parse(line.slice(4));
      expect(given).to.deep.include({ rank, args, GREETING: 'hi', TSMPI_CHECK: '1', execArgv: [] });
      expect(given.TSMPI_TRACE).to.equal(`${given.cwd}/out.json`);
      expect(given.input).to.equal(rank === 0 ? 'fed' : undefined);
    });
  });

  it("starts what the launcher reads in a host file, beside the user's list of variables, and delivers long input", async () => {
    const hydra = process.env.TSMPI_MPI === 'mpich';
    writeFileSync(scratch('native'), hydra ? 'localhost:3 binding=none\n' : 'localhost max_slots=3 port=22\n');
    // Open MPI 5's launcher can repeat a piece of input that has filled the rank's pipe.
    const input = '0123456789'.repeat(hydra ? 100_000 : 5000);
    const job = await run(['--hostfile', scratch('native'), '--label', '--check', program('describe.js'), '--read'], {
      env: { OMPI_MCA_mca_base_env_list: 'HOME;GREETING=listed' },
      input,
    });
    expect(job.code, job.stderr).to.equal(0);
    const given = JSON.parse(/^\[0\] (.*)/m.exec(job.stdout)[1]);
    expect(given).to.include({ size: 3, TSMPI_CHECK: '1', ...(!hydra && { GREETING: 'listed' }) });
    expect(given.input === input, 'all of the input arrived').to.be.true;
  });

  it('passes SIGUSR1 to handlers, and opens no debugger port in a rank that has none', async () => {
    const job = run(['-n', '2', program('warned.js')]);
    await printed(job, /ready[^]*ready/);
    job.child.kill('SIGUSR1');
    const { code, stdout, all } = await job;
    expect(code, all).to.equal(0);
    expect(stdout).to.include('rank 0 was warned').and.include('rank 1 has no debugger');
  });

  it("exits with a failed rank's code", async () => {
    const { code, all } = await run(['-np', '1', program('fail.js')]);
    expect(code, all).to.equal(7);
  });
});

describe('the command line', () => {
  const file = program('describe.js');

  it('lists its commands, each of which has help', async () => {
    const { code, stdout } = await execute([...TSMPI, '--help']);
    expect(code).to.equal(0);
    const names = stdout.match(/(?<=^ {2})[a-z]+/gm);
    expect(names).to.include.members(['build', 'run', 'test']);
    for (const name of names) {
      const help = await execute([...TSMPI, name, '--help']);
      expect(help.code).to.equal(0);
      expect(help.stdout).to.include(`tsmpi ${name}`);
    }
  });

  for (const [args, message] of [
    [['launch'], 'unknown command "launch"'],
    [['run', '-n', '2'], 'name a program'],
    [['run', file, '-n', '2'], 'give the number of ranks before the program'],
    [['run', '-n', 'two', file], "-n is 'two'"],
    [['run', '--lable', file], "Unknown option '--lable'"],
    [['run', '-n', '2', 'absent.ts'], 'there is no such file'],
    [['run', '--hostfile', 'absent', file], 'ENOENT'],
    [['run', '-n', '2', '--inspect-rank', '2', file], 'the last rank is 1'],
    [['test', '-n', '1,0', file], '-n is 0'],
    [['test', '--timeout', 'soon', file], "--timeout is 'soon'"],
    [['test', '--grep', '(', file], 'a regular expression'],
    [['test', '--junit', file, file], 'the XML file to write'],
    [['test', 'absent/*.js'], 'matches no file'],
  ]) {
    it(`exits with 2 and says: ${message}`, async () => {
      const { code, stdout, stderr } = await execute([...TSMPI, ...args], { env: { SLURM_JOB_ID: '' } });
      expect(stderr).to.include(message);
      expect({ code, stdout }).to.deep.equal({ code: 2, stdout: '' });
    });
  }
});
