import { expect } from 'chai';
import { claimRank, dropConnection } from '../../../src/library/connection.ts';
import { checkAfterInit, checkBeforeInit, detectLaunch } from '../../../src/library/launcher.ts';

const openmpi = { name: 'openmpi', family: 'openmpi', version: '4.1.4', launcher: '/o/mpirun' };
const mpich = { name: 'mpich', family: 'mpich', version: '4.0.2', launcher: '/m/mpirun' };
const STEP = { SLURM_JOB_ID: '7', SLURM_STEP_ID: '0', SLURM_STEP_NUM_TASKS: '4' };
const FLUX = { FLUX_JOB_ID: 'f2Hx', FLUX_TASK_RANK: '0', FLUX_JOB_SIZE: '6' };
const MPIRUN = { OMPI_COMM_WORLD_SIZE: '8', OMPI_UNIVERSE_SIZE: '8', PMIX_RANK: '1', PMIX_NAMESPACE: 'a' };

describe('detectLaunch', () => {
  for (const [title, env, launcher, size] of [
    ['a batch script', { SLURM_JOB_ID: '7', SLURM_NTASKS: '4' }],
    ['an interactive shell', { ...STEP, SLURM_PTY_PORT: '1' }],
    ['one task without PMI', { ...STEP, SLURM_STEP_NUM_TASKS: '1' }],
    ['mpirun inside a Slurm job', { ...STEP, ...MPIRUN }, "Open MPI's mpirun", 8],
    ['Hydra inside a Slurm job', { ...STEP, PMI_FD: '6', PMI_SIZE: '8', MPI_LOCALNRANKS: '2' }, "MPICH's mpirun", 8],
    ['srun with PMIx', { ...STEP, PMIX_RANK: '0' }, 'srun --mpi=pmix', 4],
    ['srun with PMI-2', { ...STEP, PMI_FD: '6', PMI_SIZE: '4' }, 'srun --mpi=pmi2', 4],
    ['bare srun', STEP, 'srun without a PMI plugin', 4],
    ["srun with Cray's plugin", { ...STEP, PALS_APID: '30064771072', PALS_RANKID: '0' }, 'srun --mpi=cray_shasta', 4],
    ["an interactive shell under Cray's plugin", { ...STEP, PALS_APID: '1', SLURM_PTY_PORT: '1' }],
    ['PALS', { PALS_APID: 'a-b', PMI_SIZE: '6', PBS_JOBID: '7' }, "Cray's mpiexec", 6],
    ['Flux inside a Slurm job', { ...STEP, ...FLUX, PMI_FD: '6', PMI_SIZE: '6' }, 'flux run', 6],
    ['Flux on a Cray', { ...FLUX, PALS_APID: '1' }, 'flux run', 6],
  ]) {
    it(`knows ${title}`, () => {
      const launch = detectLaunch(env);
      expect([launch?.launcher, launch?.size]).to.deep.equal([launcher, size]);
    });
  }

  it("takes a rank's child for alone, but not the ranks of a job that a rank starts", () => {
    const env = { ...STEP, ...MPIRUN };
    const asChild = () => ({ ...env, TSMPI_RANK_CLAIM: env.TSMPI_RANK_CLAIM.replace(/^\d+/, process.ppid) });
    claimRank(env);
    expect(detectLaunch(env).size).to.equal(8);
    expect(detectLaunch(asChild())).to.equal(undefined);
    dropConnection(env);
    claimRank(env);
    expect(detectLaunch(asChild())).to.equal(undefined);
    expect(detectLaunch({ ...asChild(), ...MPIRUN, PMIX_NAMESPACE: 'b' }).size).to.equal(8);
    expect(detectLaunch({ ...asChild(), SLURM_STEP_ID: '1', PMIX_RANK: '0' }).launcher).to.equal('srun --mpi=pmix');
  });
});

describe('srun without a PMI plugin', () => {
  const launch = detectLaunch(STEP);

  it('is refused before Open MPI starts', () => {
    expect(() => checkBeforeInit(launch, openmpi, STEP)).to.throw(
      /without a PMI plugin[^]*Open MPI 4.1.4[^]*--mpi=pmix/,
    );
  });

  it('is refused once MPICH has found itself alone', () => {
    checkBeforeInit(launch, mpich, STEP);
    checkAfterInit(launch, mpich, STEP, 4);
    expect(() => checkAfterInit(launch, mpich, STEP, 1)).to.throw(/MPICH 4.0.2[^]*--mpi=pmi2/);
  });
});

describe('the environment', () => {
  it("keeps what informs, and the user's settings, when the connection is dropped", () => {
    const kept = { ...STEP, OMPI_COMM_WORLD_RANK: '1', PMI_RANK: '1', PMIX_MCA_gds: 'hash', OMPI_MCA_btl: 'self' };
    for (const part of ['PREFIX', 'EXEC_PREFIX', 'INSTALL_PREFIX', 'DESTDIR', 'PKGLIBDIR']) kept[`PMIX_${part}`] = '/p';
    const env = {
      ...kept,
      PMIX_SERVER_URI4: 'x',
      PMIX_SERVER_TMPDIR: '/t',
      PMI_FD: '6',
      OMPI_MCA_ess: 'pmi',
      OMPI_MCA_orte_hnp_uri: 'x',
    };
    dropConnection(env);
    expect(env).to.deep.equal(kept);
  });
});
