// The libraries here are empty files: the choice goes by names and places.
import { rmSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { chooseBuild, listPrebuilt } from '../../../src/library/builds.ts';
import { PLATFORM_FOLDER } from '../../../src/library/prebuilt.ts';
import { FakeMachine } from './fake-machine.js';

const OPEN_MPI = { OMPI_COMM_WORLD_SIZE: '2', OMPI_UNIVERSE_SIZE: '2', PMIX_RANK: '0' };
const HYDRA = { PMI_SIZE: '2', PMI_FD: '6', MPI_LOCALNRANKS: '2' };

describe('prebuilt addons', () => {
  let machine, root, modules;
  const at = (path) => join(machine.root, path);
  beforeEach(() => {
    machine = new FakeMachine();
    root = at('builds');
    for (const abi of ['openmpi', 'mpich', 'mpi-abi'])
      machine.file(`prebuilt/${abi}/${PLATFORM_FOLDER}/tsmpi.node`, '');
    for (const file of ['o/lib/libmpi.so.40', 'm/lib/libmpi.so.12', 'm/lib/libmpi_abi.so.1']) machine.file(file, '');
    modules = { LD_LIBRARY_PATH: `${at('m/lib')}:${at('o/lib')}` };
  });
  afterEach(() => machine.remove());

  function choose(env) {
    const { name, directory, library = 'local' } = chooseBuild(env, root);
    return `${name} ${directory.split('/').at(-1)} ${library.replace(`${machine.root}/`, '')}`;
  }

  it('follow TSMPI_MPI, then the launcher, then the order of the modules', () => {
    expect(choose({ ...modules, ...HYDRA, TSMPI_MPI: 'OpenMPI' })).to.equal('openmpi openmpi o/lib/libmpi.so.40');
    expect(choose({ ...modules, ...OPEN_MPI })).to.equal('openmpi openmpi o/lib/libmpi.so.40');
    expect(choose(modules)).to.equal('mpich mpich m/lib/libmpi.so.12');
  });

  it("find the library beside mpiexec, Intel's, Cray's and one of the standard ABI", () => {
    machine.script('o/bin/mpiexec', '');
    expect(choose({ PATH: at('o/bin') })).to.equal('openmpi openmpi o/lib/libmpi.so.40');
    expect(choose({ ...modules, I_MPI_ROOT: at('m') })).to.equal('intelmpi mpich m/lib/libmpi.so.12');
    for (const file of ['libmpi_gnu_123.so.12', 'libmpifort_gnu_123.so.12']) machine.file(`cray/lib/${file}`, '');
    expect(choose({ CRAY_MPICH_DIR: at('cray') })).to.equal('cray mpich cray/lib/libmpi_gnu_123.so.12');
    machine.file('new/libmpi_abi.so.1', '');
    expect(choose({ ...OPEN_MPI, LD_LIBRARY_PATH: at('new') })).to.equal('mpi-abi mpi-abi new/libmpi_abi.so.1');
  });

  it('go by what a link leads to, as the wrong ABI would crash', () => {
    symlinkSync(at('o/lib/libmpi.so.40'), at('bin/libmpi.so.12'));
    expect(choose({ LD_LIBRARY_PATH: at('bin') })).to.equal('openmpi openmpi bin/libmpi.so.12');
  });

  it("lose to a local build, except under another library's mpirun", () => {
    machine.file('builds/mpich/build.json', JSON.stringify({ format: 1, family: 'mpich' }));
    for (const env of [{}, HYDRA, { TSMPI_MPI: 'mpich' }, { SLURM_STEP_NUM_TASKS: '2', PMIX_RANK: '0' }]) {
      expect(choose({ ...modules, ...env })).to.equal('mpich mpich local');
    }
    expect(choose({ ...modules, ...OPEN_MPI })).to.equal('openmpi openmpi o/lib/libmpi.so.40');
    const names = listPrebuilt(modules, root).map(({ name }) => name);
    expect(names).to.include('openmpi').and.not.include('mpich');
  });

  it('serve the library that TSMPI_LIBMPI names, or say which they can', () => {
    expect(choose({ ...modules, TSMPI_LIBMPI: at('m/lib/libmpi_abi.so.1') })).to.match(/^mpi-abi /);
    expect(() => choose({ TSMPI_LIBMPI: '/opt/libmpi.so.20' })).to.throw(
      /libmpi.so.20[^]*libmpi.so.40.*npx tsmpi build/,
    );
  });

  it('say which libraries they look for, when there is none', () => {
    for (const abi of ['openmpi', 'mpich']) rmSync(at(`prebuilt/${abi}`), { recursive: true });
    // The newest systems have a library of the standard ABI themselves.
    const sought =
      listPrebuilt({}, root).length > 0 ? /It has: mpi-abi/ : /no MPI library.*libmpi_abi.so.1[^]*npx tsmpi build/;
    expect(() => choose({ TSMPI_MPI: 'openmpi' })).to.throw(sought);
  });

  it('for another processor say so, and give the build command', () => {
    rmSync(at('prebuilt'), { recursive: true });
    machine.file('prebuilt/mpich/prebuilds/linux-mips/tsmpi.node', '');
    expect(() => choose(modules))
      .to.throw(/are for linux-mips, but this is \w+-\w+[^]*npx tsmpi build/)
      .with.property('code', 'ERR_TSMPI_NOT_BUILT');
  });
});
