import { expect } from 'chai';
import { execute, inCheckout, TSMPI, useScratchFolder } from '../../jobs/launch/command.js';
import { transcript } from '../../jobs/launch/transcript.js';

const program = (name) => inCheckout(`test/system/cluster/programs/${name}`);
const localProgram = (name) => inCheckout(`test/jobs/launch/programs/${name}`);
const hosts = ['host1', 'host2', 'host3'];

for (const mpi of ['openmpi', 'mpich']) {
  const cluster = (args) =>
    execute([inCheckout('ci/cluster'), ...args], { env: { TSMPI_MPI: mpi, CLUSTER_TIMEOUT: '180' } });
  const tsmpi = (command, ...args) => cluster(['login', '3', ...TSMPI, command, '--hosts', hosts.join(), ...args]);

  async function launchOnHosts(file, options) {
    const settings = JSON.stringify({ ranks: 3, hosts, ...options });
    const { code, stdout, all } = await cluster(['login', '3', process.execPath, program('launch.js'), file, settings]);
    expect(code, all).to.equal(0);
    return JSON.parse(stdout);
  }

  describe(`several hosts under ${mpi}`, function () {
    this.timeout(200_000);
    const scratch = useScratchFolder();

    it('runs point-to-point and collectives, with the ranks shared evenly', async () => {
      const { code, stdout, all } = await tsmpi('run', '-n', '4', program('exchange.js'));
      expect(code, all).to.equal(0);
      expect(stdout).to.equal('hosts 1,1,2,3\n');
    });

    it('runs TypeScript', async () => {
      const { stdout, all } = await tsmpi('run', localProgram('using.ts'));
      expect(stdout, all).to.equal('total 6\n');
    });

    it('carries --check, --trace and the folder to every host', async () => {
      const { code, stdout, all } = await tsmpi(
        'run',
        '--check',
        '--trace',
        scratch('t.json'),
        localProgram('describe.js'),
      );
      expect(code, all).to.equal(0);
      const ranks = stdout
        .trim()
        .split('\n')
        .map((line) => JSON.parse(line));
      expect(ranks.map(({ host }) => host)).to.have.members(hosts);
      for (const rank of ranks) {
        expect(rank).to.include({ TSMPI_CHECK: '1', TSMPI_TRACE: scratch('t.json'), cwd: process.cwd() });
      }
    });

    it("gives launch() each host's output, arguments and variables", async () => {
      const given = { args: [':', 'a b', '$(id)'], GREETING: 'a "b" $c' };
      const job = await launchOnHosts(localProgram('describe.js'), {
        args: given.args,
        env: { GREETING: given.GREETING },
      });
      expect(job.code, transcript(job)).to.equal(0);
      hosts.forEach((host, rank) =>
        expect(JSON.parse(job.ranks[rank].stdout)).to.deep.include({ rank, host, ...given }),
      );
    });

    it('runs a pool', async () => {
      const { code, stdout, all } = await tsmpi('run', program('sweep.js'));
      expect(code, all).to.equal(0);
      const results = JSON.parse(stdout);
      expect(results.map(({ value }) => value)).to.deep.equal(Array.from({ length: 40 }, (_, x) => x * x));
      expect(results.map(({ host }) => host)).to.include.members(['host2', 'host3']);
    });

    it("runs tsmpi test, and reports a remote rank's assertion", async () => {
      const { code, stdout, all } = await tsmpi('test', '-n', '3', program('hosts.js'));
      expect(stdout, all).to.include('On rank 2: AssertionError').and.include('the remote assertion');
      expect(stdout).to.match(/1 passed, 1 failed, 0 skipped\n$/);
      expect(code).to.equal(1);
    });

    it('ends the job on every host when a rank on one is killed', async () => {
      const job = await launchOnHosts(localProgram('fail.js'), { args: ['kill'] });
      expect(job.code).to.not.equal(0);
      expect(job, transcript(job)).to.deep.include({ timedOut: false, left: [] });
    });

    it('ends the job on every host at the time limit', async () => {
      const job = await launchOnHosts(localProgram('hang.js'), { timeoutMs: 8000 });
      expect(job.ranks[2].stdout, 'the last rank had started').to.match(/\d/);
      expect(job, transcript(job)).to.deep.include({ timedOut: true, left: [] });
    });

    it('runs 32 ranks on 8 hosts', async () => {
      const { code, stdout, all } = await cluster([mpi, '8', '4', process.execPath, program('exchange.js')]);
      expect(code, all).to.equal(0);
      expect(stdout).to.equal(`hosts ${Array.from({ length: 32 }, (_, rank) => 1 + (rank >> 2))}\n`);
    });
  });
}
