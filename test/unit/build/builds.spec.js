import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'chai';
import { nameFor } from '../../../src/build/add-build.ts';
import { withLock } from '../../../src/build/lock.ts';
import { chooseBuild, listBuilds } from '../../../src/library/builds.ts';
import { FakeMachine } from './fake-machine.js';

const OPEN_MPI = { OMPI_COMM_WORLD_SIZE: '2', OMPI_UNIVERSE_SIZE: '2', PMIX_RANK: '0' };
const HYDRA = { PMI_SIZE: '2', PMI_FD: '6', MPI_LOCALNRANKS: '2' };

describe('builds', () => {
  let machine;
  const add = (name, family, more) =>
    machine.file(
      `${name}/build.json`,
      JSON.stringify({ format: 1, family, version: '4.1', foundWith: {}, isDefault: false, ...more }),
    );
  const choose = (env) => chooseBuild(env, machine.root).name;
  beforeEach(() => (machine = new FakeMachine()));
  afterEach(() => machine.remove());

  it('are chosen by TSMPI_MPI, then by the launcher, then by default', () => {
    add('mpich', 'mpich');
    add('openmpi', 'openmpi');
    add('site', 'intelmpi', { isDefault: true });
    expect(choose({ TSMPI_MPI: ' MPICH ', ...OPEN_MPI })).to.equal('mpich');
    expect(choose({ TSMPI_MPI: 'intelmpi', ...HYDRA })).to.equal('site');
    expect(choose({ TSMPI_MPI: '', ...OPEN_MPI })).to.equal('openmpi');
    expect(choose(HYDRA)).to.equal('mpich');
    expect(choose({ ...HYDRA, I_MPI_HYDRA_UUID: 'x' })).to.equal('site');
    expect(choose({})).to.equal('site');
  });

  it('of one family are told apart by PATH', () => {
    add('old', 'openmpi', { launcher: '/old/bin/mpirun', isDefault: true });
    add('new', 'openmpi', { launcher: '/new/bin/mpirun' });
    expect(choose({ ...OPEN_MPI, PATH: '/new/bin:/old/bin' })).to.equal('new');
    expect(choose({ ...OPEN_MPI, PATH: '/usr/bin' })).to.equal('old');
  });

  it('with a sanitizer are used only by name', () => {
    add('asan', 'openmpi', { preload: 'libasan.so' });
    add('openmpi', 'openmpi');
    expect([{}, OPEN_MPI, { TSMPI_MPI: 'asan' }].map(choose)).to.deep.equal(['openmpi', 'openmpi', 'asan']);
  });

  it('that are unfinished, damaged or of a later format do not count', () => {
    machine.file('torn/build.json', '{"format": 1, "fam');
    add('later', 'mpich', { format: 2 });
    expect(listBuilds(machine.root)).to.deep.equal([]);
    expect(() => choose({}))
      .to.throw('npx tsmpi build')
      .with.property('code', 'ERR_TSMPI_NOT_BUILT');
  });

  it('are listed when TSMPI_MPI names none of them', () => {
    add('mpich', 'mpich');
    for (const TSMPI_MPI of ['lam', './mpich']) {
      expect(() => choose({ TSMPI_MPI })).to.throw(
        `"${TSMPI_MPI}", but tsmpi has no such build. It has: mpich (MPICH 4.1)`,
      );
    }
  });

  it('are named so that one installation never replaces another that still exists', () => {
    const mpi = { family: 'openmpi', version: '5.0.3', header: machine.file('5/mpi.h', '') };
    const other = { name: 'openmpi', header: machine.file('4/mpi.h', '') };
    expect(nameFor(mpi, [])).to.equal('openmpi');
    expect(nameFor(mpi, [], true)).to.equal('openmpi-asan');
    expect(nameFor(mpi, [other])).to.equal('openmpi-5.0.3');
    expect(nameFor(mpi, [other, { ...other, name: 'openmpi-5.0.3' }])).to.equal('openmpi-5.0.3-2');
    expect(nameFor(mpi, [{ name: 'openmpi', header: join(machine.root, 'gone') }])).to.equal('openmpi');
    expect(nameFor(mpi, [{ name: 'mine', header: mpi.header }])).to.equal('mine');
  });

  it('are made one at a time, also after a failure', async () => {
    const events = [];
    const build = (name) =>
      withLock(
        join(machine.root, 'lock'),
        () => events.push(`${name} waits`),
        async () => {
          events.push(`${name} starts`);
          await sleep(20);
          events.push(`${name} fails`);
          throw new Error(name);
        },
      );
    await Promise.allSettled([build('a'), build('b')]);
    expect(events.filter((event) => event !== 'b waits')).to.deep.equal(['a starts', 'a fails', 'b starts', 'b fails']);
    expect(events).to.contain('b waits');
  });
});
