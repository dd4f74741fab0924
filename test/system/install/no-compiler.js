// The tarball, packed on this system, in a root of Debian 13 that has MPI's run-time packages and nothing to build with.
import { mkdirSync, copyFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { root } from '../../jobs/setup/command.js';
import { succeed } from './project.js';

const RELEASE = 'trixie.bare';
const PACKAGES = 'openmpi-bin mpich';
const PROJECT = '/srv/app';

const inRoot = (script, env) =>
  succeed(root, ['ci/debian', RELEASE, 'sh', '-ec', script], { ...env, LD_PRELOAD: undefined });
// The mount ends with the command.
const inProject = (script, env) =>
  inRoot(`mount --bind -o ro ${PROJECT} ${PROJECT}; cd ${PROJECT}; PATH=$PATH:$PWD/node_modules/.bin; ${script}`, env);

/** Declares the suite. `tarball` gives the file's path once the tests run. */
export function describeNoCompiler(tarball) {
  describe('from the tarball, read-only, on Debian 13 with no compiler', () => {
    before(() => {
      // The root sees this folder as the checkout's .cache.
      const shared = join(root, '.cache/debian', RELEASE, '.cache');
      mkdirSync(shared, { recursive: true });
      copyFileSync(tarball(), join(shared, 'tsmpi.tgz'));
      inRoot(`
        dpkg -s ${PACKAGES} >/dev/null 2>&1 || { apt-get update; apt-get install -y --no-install-recommends ${PACKAGES}; }
        rm -rf ${PROJECT}; mkdir -p ${PROJECT}
        cp .cache/tsmpi.tgz test/system/install/programs/* ${PROJECT}; cd ${PROJECT}
        echo '{ "private": true }' >package.json
        npm install --ignore-scripts ./tsmpi.tgz mocha@12`);
    });

    it('has no compiler and no header', () => {
      const tools = 'for name in cc gcc g++ clang cmake; do command -v $name || true; done';
      expect(inRoot(`${tools}; find /usr -name mpi.h`)).to.equal('');
    });

    for (const [mpi, library] of Object.entries({ openmpi: 'Open MPI v5', mpich: 'MPICH Version:' })) {
      it(`runs under mpirun with all that the library can do (${mpi})`, () => {
        const output = inProject(`mpirun.${mpi} -n 4 node newer-calls.mjs`);
        expect(output).to.contain(library).and.contain('persistent sum 4');
      });

      it(`serves tsmpi run and tsmpi test (${mpi})`, () => {
        const output = inProject('tsmpi run -n 2 typed-ring.mts; tsmpi test -n 3 sum.mjs', { TSMPI_MPI: mpi });
        expect(output).to.contain('rank 1 got 0').and.contain('1 passed, 0 failed');
      });
    }

    it('passes the doctor', () => {
      const { builds, problems } = JSON.parse(inProject('tsmpi doctor --json'));
      expect(problems).to.deep.equal([]);
      expect(builds.map(({ name, version, check }) => `${name} ${version[0]} ${check}`)).to.have.members([
        'openmpi 5 passed',
        'mpich 4 passed',
      ]);
    });
  });
}
