import { expect } from 'chai';
import { findAllMpis, findMpi } from '../../../src/build/find-mpi.ts';
import { FakeMachine } from './fake-machine.js';

describe('findMpi', () => {
  let machine;
  beforeEach(() => (machine = new FakeMachine()).borrow('cc'));
  afterEach(() => machine.remove());
  const find = (variables) => findMpi({ ...machine.env, ...variables });
  const failure = (variables, message) =>
    expect(() => find(variables))
      .to.throw(message)
      .with.property('code', 'ERR_TSMPI_NO_MPI');

  for (const [family, version] of Object.entries({ openmpi: '5.0.3', mpich: '4.2.1', intelmpi: '2021.11.0' })) {
    it(`identifies ${family} and its launcher`, () => {
      const { launcher } = machine.mpi(family);
      expect(find()).to.include({ family, version, launcher });
    });
  }

  it('prefers MPICC, and the launcher beside it', () => {
    machine.mpi('mpich');
    const { wrapper, launcher } = machine.mpi('mpich', 'site/bin');
    expect(find({ MPICC: wrapper })).to.deep.include({ launcher, foundWith: { MPICC: wrapper } });
  });

  it("does not take another MPI's mpirun", () => {
    machine.mpi('mpich');
    machine.launcher('bin/mpirun', 'openmpi');
    expect(find().launcher).to.equal(undefined);
  });

  it('gives the wrapper the flags that MPICC has after it', () => {
    const line = `clang -I"${machine.header('mpich')}" -lmpi`;
    const wrapper = machine.script('bin/mpicc.site', `[ "$1|$2" = '-cc=my cc|-show' ] && echo '${line}'`);
    const launcher = machine.launcher('bin/mpirun.site', 'mpich');
    const { foundWith, ...mpi } = find({ MPICC: 'mpicc.site "-cc=my cc"' });
    expect(mpi).to.include({ family: 'mpich', launcher });
    expect(foundWith.MPICC).to.equal(`'${wrapper}' '-cc=my cc'`);
    expect(find(foundWith).header).to.equal(mpi.header);
  });

  it('says in one line that an MPI is too old', () => {
    machine.mpi('mpich');
    for (const [major, minor] of [
      [2, 2],
      [3, 0],
    ]) {
      machine.file('include/mpich/mpi.h', `#define MPI_VERSION ${major}\n#define MPI_SUBVERSION  ${minor}\n`);
      failure({}, new RegExp(`^tsmpi needs MPI 3.1 or later, but .* is of MPI ${major}.${minor}.*$`));
    }
  });

  it("takes the site's launcher for a library that has none", () => {
    machine.script('bin/mpicc', `echo 'gcc -I"${machine.header('mpich')}" -lmpi'`);
    const srun = machine.script('bin/srun', 'exit 1');
    const flux = machine.script('bin/flux', 'exit 1');
    expect([find().launcher, find({ FLUX_URI: 'local:///run/flux' }).launcher]).to.deep.equal([srun, flux]);
    const pals = machine.launcher('bin/mpiexec', 'pals');
    expect(find().launcher).to.equal(pals);
  });

  it("skips a wrapper's notice", () => {
    machine.script('bin/mpicc', `echo "Don't build on login nodes"; echo 'gcc -I"${machine.header('mpich')}" -lmpi'`);
    expect(find().flags.link).to.deep.equal(['-lmpi']);
  });

  it("asks Cray's cc, and launches with srun", () => {
    const CC = machine.script('gcc', `exec '${machine.env.PATH}/cc' "$@"`);
    machine.script('cray/cc', `[ "$1" = --cray-print-opts=all ] && echo '-I"${machine.header('cray')}" -lmpi_gnu'`);
    const launcher = machine.script('cray/srun', '');
    const mpi = find({ CC, CRAYPE_VERSION: '2.7', PATH: `${machine.root}/cray` });
    expect(mpi).to.include({ family: 'cray', version: '8.1.28', launcher });
  });

  it('falls back on pkg-config, and lets MPI_PKG_CONFIG choose', () => {
    const flags = (family) => `echo '-I${machine.header(family).replaceAll(' ', '\\ ')} -lmpi'`;
    machine.script(
      'bin/pkg-config',
      `case "$*" in *mpich) ${flags('mpich')};; *site) ${flags('openmpi')};; *) exit 1;; esac`,
    );
    expect(find()).to.deep.include({ family: 'mpich', foundWith: { MPI_PKG_CONFIG: 'mpich' } });
    machine.mpi('intelmpi');
    expect(find({ MPI_PKG_CONFIG: 'site' }).family).to.equal('openmpi');
    failure({ MPI_PKG_CONFIG: 'typo' }, /pkg-config cannot give the flags of "typo"/);
  });

  it('says what to install or load when there is no MPI', () => {
    machine.script('bin/dnf', '');
    failure({}, /module load openmpi[^]*sudo dnf install openmpi-devel/);
  });

  it('never falls back from an MPICC that is wrong', () => {
    machine.mpi('openmpi');
    failure({ MPICC: 'mpicc; true' }, /MPICC is "mpicc; true", but there is no such program/);
    failure({ MPICC: machine.script('broken', 'echo no licence >&2; exit 1') }, /gave no compiler flags: no licence/);
  });

  it('lists each library once', () => {
    machine.mpi('openmpi');
    machine.mpi('openmpi', 'bin', '.openmpi');
    machine.mpi('mpich', 'bin', '.mpich');
    const { mpis, errors } = findAllMpis(machine.env);
    expect(mpis.map((mpi) => mpi.launcher.split('/').at(-1))).to.deep.equal(['mpirun.openmpi', 'mpirun.mpich']);
    expect(errors).to.deep.equal([]);
  });
});
