import { expect } from 'chai';
import { build, builds, program, run } from './command.js';

const place = [process.execPath, program('place.js')];
const TITLES = { openmpi: 'Open MPI', mpich: 'MPICH' };

describe('launchers', function () {
  this.timeout(120_000);

  it('pick their own build, for Workers too', () => {
    const command = [build.launcher, '-n', '2', process.execPath, program('worker.js')];
    const { status, output } = run(command, { env: { TSMPI_MPI: undefined } });
    expect(status, output).to.equal(0);
    expect(output).to.contain('worker of rank 0 of 2').and.contain('worker of rank 1 of 2');
  });

  const other = builds.find(({ family }) => family !== build.family && TITLES[family] && TITLES[build.family]);
  (other ? it : it.skip)(`of another MPI are refused${other ? '' : ' (skipped: only one MPI is installed)'}`, () => {
    const { status, output } = run([other.launcher, '-n', '2', ...place], { env: { TSMPI_MPI: build.name } });
    expect(status).not.to.equal(0);
    expect(output).to.contain('ERR_TSMPI_WRONG_LAUNCHER').and.not.contain('rank 0 of 1');
    expect(output).to.contain(`started by ${TITLES[other.family]}'s mpirun`);
    expect(output).to.contain(`${TITLES[build.family]} ${build.version}`).and.contain(build.launcher);
  });

  it('that offer no PMI are refused, as bare srun is', () => {
    const { status, output } = run(place, {
      env: { SLURM_JOB_ID: '7', SLURM_STEP_ID: '0', SLURM_STEP_NUM_TASKS: '4' },
    });
    expect(status).not.to.equal(0);
    expect(output).to.contain('srun without a PMI plugin').and.contain('srun --mpi=pmi').and.not.contain('rank 0 of 1');
  });

  it('that start Node through another Node either work or say why not', () => {
    const relay = `process.exit(child_process.spawnSync(process.execPath, [process.argv[1]], { stdio: 'inherit' }).status)`;
    const { status, output } = run([build.launcher, '-n', '2', process.execPath, '-e', relay, place[1]]);
    if (build.family === 'openmpi')
      expect([status, output.match(/of 2, sum 3/g)?.length], output).to.deep.equal([0, 2]);
    else expect([status > 0, /lost its connection[^]*npx tsmpi run/.test(output)], output).to.deep.equal([true, true]);
  });
});
