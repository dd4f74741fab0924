import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { ensureSystemPackages } from '../../../scripts/system-packages.js';
import { FakeMachine } from './fake-machine.js';

const INSTALL = 'apt-get install -y --no-install-recommends';

describe('setting up system packages', () => {
  let machine, log, said;
  beforeEach(() => {
    machine = new FakeMachine();
    log = join(machine.root, 'log');
    said = [];
    machine.borrow('cc', 'env');
    for (const tool of ['make', 'g++']) machine.script(`bin/${tool}`, '');
  });
  afterEach(() => machine.remove());

  function debian({ installed = 'none', status = 0 } = {}) {
    machine.script('bin/apt-get', `echo "apt-get $*" >> '${log}'; exit ${status}`);
    machine.script('bin/dpkg-query', `case $3 in ${installed}) echo 'ii ';; removed) echo 'rc ';; *) exit 1;; esac`);
  }
  function complete() {
    machine.script('bin/cmake', '');
    machine.mpi('mpich');
  }
  function ensure(needs, isRoot = true) {
    ensureSystemPackages(needs, { env: machine.env, isRoot, say: (line) => said.push(line) });
    return existsSync(log) ? readFileSync(log, 'utf8').trim().split('\n') : [];
  }

  it('installs the missing tools and Open MPI, and says so', () => {
    debian();
    expect(ensure({})).to.deep.equal(['apt-get update', `${INSTALL} cmake`, `${INSTALL} openmpi-bin libopenmpi-dev`]);
    expect(said).to.deep.equal(['Installing cmake with apt-get', 'Installing openmpi-bin libopenmpi-dev with apt-get']);
  });

  it('does nothing when all is there, whichever MPI is on PATH', () => {
    debian({ installed: 'a|b' });
    complete();
    expect([...ensure({ required: ['a'], wanted: ['b'] }), ...said]).to.deep.equal([]);
  });

  it('adds the other MPI and the listed packages for CI', () => {
    debian({ installed: 'a' });
    complete();
    const commands = ensure({ everyMpi: true, required: ['a', 'removed', 'c', 'c'] });
    expect(commands.slice(1)).to.deep.equal([`${INSTALL} openmpi-bin libopenmpi-dev`, `${INSTALL} removed c`]);
  });

  it('goes through sudo when not root', () => {
    debian();
    complete();
    machine.script('bin/sudo', `printf 'sudo ' >> '${log}'; exec "$@"`);
    expect(ensure({ required: ['a'] }, false)).to.deep.equal(['sudo apt-get update', `sudo ${INSTALL} a`]);
  });

  it('gives the command when there is no sudo, and goes on without what is only wanted', () => {
    debian();
    complete();
    expect(() => ensure({ required: ['a'] }, false)).to.throw(`Run this as root: ${INSTALL} a`);
    expect(ensure({ wanted: ['b'] }, false)).to.deep.equal([]);
    expect(said[0]).to.contain('Going on without b');
  });

  it('stops when apt-get fails', () => {
    debian({ status: 100 });
    expect(() => ensure({})).to.throw(`This failed; run it as root: ${INSTALL} cmake`);
  });

  it('installs no MPI in place of one that MPICC names', () => {
    debian();
    machine.script('bin/cmake', '');
    machine.env.MPICC = 'typo';
    expect(() => ensure({})).to.throw('MPICC is "typo"');
    expect(existsSync(log)).to.equal(false);
  });

  it('only prints the command on another system', () => {
    machine.script('bin/brew', `echo brew >> '${log}'`);
    machine.script('bin/cmake', '');
    expect(() => ensure({})).to.throw('brew install open-mpi');
    expect(existsSync(log)).to.equal(false);
  });
});
