import { copyFileSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { expect } from 'chai';
import { execute, inCheckout, useScratchFolder } from '../../jobs/launch/command.js';
import { expectUses, tryUses } from './through-launcher.js';

const slurm = (command, options) => execute([inCheckout('ci/slurm'), ...command], options);

// `sbatch --wait` looks ever more seldom, and can notice the end half a minute late.
const SUBMIT_AND_WAIT = 'sbatch "$@" && while squeue -h | grep -q .; do sleep 0.3; done; scontrol show job';

describe('Slurm', function () {
  this.timeout(150_000);
  const project = useScratchFolder();

  before(() => {
    mkdirSync(project('node_modules/.bin'), { recursive: true });
    symlinkSync(inCheckout(''), project('node_modules/tsmpi'));
    symlinkSync(inCheckout('node_modules/tsx'), project('node_modules/tsx'));
    writeFileSync(project('node_modules/.bin/tsmpi'), '#!/bin/sh\nexec node node_modules/tsmpi/dist/cli.js "$@"\n', {
      mode: 0o755,
    });
    writeFileSync(project('package.json'), '{ "type": "module" }');
    copyFileSync(inCheckout('examples/ring.ts'), project('ring.ts'));
    const manual = readFileSync(inCheckout('docs/tutorial.md'), 'utf8');
    writeFileSync(project('rod.ts'), /^\/\/ rod\.ts[^]*?(?=^```)/m.exec(manual)[0]);
    writeFileSync(project('rod.sbatch'), /^#!\/bin\/bash\n#SBATCH[^]*?(?=^```)/m.exec(manual)[0]);
  });

  it('serves tsmpi run, launch() and doctor as TSMPI_LAUNCHER, from a login node', async () => {
    const uses = ['run', 'killed', 'doctor'];
    const env = { TSMPI_MPI: 'openmpi', TSMPI_LAUNCHER: 'srun --partition=main' };
    expectUses(await slurm(tryUses('node1:3', uses), { env }), uses);
  });

  it('serves launch() and tsmpi test in an allocation that has fewer cores than ranks', async () => {
    const uses = ['launch', 'test'];
    const env = { TSMPI_MPI: 'mpich', TSMPI_LAUNCHER: 'srun' };
    expectUses(await slurm(['salloc', '--quiet', '-n', '1', ...tryUses('', uses)], { env }), uses);
  });

  for (const [mpi, plugin] of [
    ['openmpi', 'pmix'],
    ['mpich', 'pmi2'],
  ]) {
    const srun = ['srun', '-n', '3', `--mpi=${plugin}`, process.execPath];

    it(`chooses the ${mpi} build under srun --mpi=${plugin}, and makes one job`, async () => {
      const file = inCheckout('test/jobs/launch/programs/describe.js');
      const { code, stdout, all } = await slurm([...srun, file], { env: { TSMPI_MPI: '' } });
      expect(code, all).to.equal(0);
      const ranks = stdout
        .trim()
        .split('\n')
        .map((line) => JSON.parse(line));
      expect(ranks.map(({ rank, size }) => `${rank}/${size}`)).to.have.members(['0/3', '1/3', '2/3']);
    });

    it(`runs an example through srun (${mpi})`, async () => {
      const options = { cwd: project(), env: { TSMPI_MPI: mpi } };
      const { code, stdout, all } = await slurm([...srun, '--import', 'tsx', 'ring.ts'], options);
      expect(code, all).to.equal(0);
      expect(stdout).to.match(/\b3 ranks\b/);
    });

    it(`runs the tutorial's sbatch script (${mpi})`, async () => {
      const command = ['sh', '-c', SUBMIT_AND_WAIT, 'sh', `--output=${mpi}.out`, 'rod.sbatch'];
      const { all } = await slurm(command, { cwd: project(), env: { TSMPI_MPI: mpi } });
      const output = readFileSync(project(`${mpi}.out`), 'utf8');
      expect(all, output).to.include('JobState=COMPLETED');
      expect(output).to.match(/\b4 ranks\b/);
    });
  }
});
