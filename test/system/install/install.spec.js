import {
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { expect } from 'chai';
import { nodeBinaries } from '../../../ci/nodes.js';
import { builds, root } from '../../jobs/setup/command.js';
import { describeNoCompiler } from './no-compiler.js';
import { attempt, emptyProject, expectRing, publish, succeed } from './project.js';

const node = process.execPath;
const usual = builds.find(({ isDefault }) => isDefault);
const mpich = builds.find(({ family }) => family === 'mpich');

function expectUnbuilt(project) {
  const { status, output } = attempt(project, [node, '--input-type=module', '-e', "import 'tsmpi'"]);
  expect(status).to.equal(1);
  expect(output).to.contain('ERR_TSMPI_NOT_BUILT').and.contain('npx tsmpi build');
}

describe('real installs', function () {
  this.timeout(1_200_000);
  let folder, tarball, gitUrl, said;
  before(() => {
    folder = mkdtempSync(join(tmpdir(), 'tsmpi-install-'));
    ({ tarball, gitUrl, said } = publish(folder));
  });
  after(() => rmSync(folder, { recursive: true }));

  it('pack an addon for each ABI, which needs no newer glibc than Node does, and leave none behind', () => {
    for (const abi of ['openmpi', 'mpich']) {
      const [, minor] = new RegExp(`Packing the prebuilt addon "${abi}": .* glibc 2\\.(\\d+)`).exec(said) ?? [];
      expect(Number(minor), said).to.be.at.most(28);
    }
    expect(said).to.contain('prebuilt addon "mpi-abi"');
    expect(existsSync(join(folder, 'repository/prebuilt'))).to.equal(false);
  });

  describeNoCompiler(() => tarball);

  describe('from a git URL, with its install script', () => {
    let project;
    before(() => {
      project = emptyProject(folder, 'git');
      succeed(project, ['npm', 'install', gitUrl]);
    });

    it('runs from ESM', () => expectRing(project, usual.launcher, [node, 'ring.mjs']));

    it('runs from CommonJS', () => expectRing(project, usual.launcher, [node, 'ring.cjs']));
  });

  describe('from the tarball, with scripts blocked', () => {
    let project;
    before(() => {
      project = emptyProject(folder, 'my project');
      succeed(project, ['npm', 'install', '--ignore-scripts', tarball, '@types/node@20']);
    });

    it('runs on its prebuilt addons under either launcher, and no rank builds', () => {
      for (const { launcher } of builds) expectRing(project, launcher, [node, 'ring.mjs']);
      expect(existsSync(join(project, 'node_modules/tsmpi/builds'))).to.equal(false);
    });

    it('says why a prebuilt addon does not fit, and how to build', () => {
      const prebuilds = join(project, 'node_modules/tsmpi/prebuilt/mpich/prebuilds');
      const addon = join(prebuilds, `linux-${process.arch}/tsmpi.node`);
      const whole = readFileSync(addon, 'latin1');
      for (const [from, to, why] of [
        ['GLIBC_2.17\0', 'GLIBC_2.99\0', /needs glibc 2\.99, and this system has 2\.\d+.*npx tsmpi build/],
        ['\0MPI_Ibarrier\0', '\0MPI_Ibarrie2\0', /MPI_Ibarrie2\n.*That library lacks it/],
      ]) {
        writeFileSync(addon, whole.replace(from, to), 'latin1');
        const { output } = attempt(project, [node, 'ring.mjs'], { TSMPI_MPI: 'mpich' });
        expect(output).to.contain('ERR_TSMPI_LOAD_FAILED').and.match(why);
      }
    });

    it('without prebuilt addons says to build on the first import, and no rank builds', () => {
      rmSync(join(project, 'node_modules/tsmpi/prebuilt'), { recursive: true });
      expectUnbuilt(project);
      expect(attempt(project, [mpich.launcher, '-n', '2', node, 'ring.mjs']).output).to.contain('npx tsmpi build');
      expect(existsSync(join(project, 'node_modules/tsmpi/builds'))).to.equal(false);
    });

    it('builds offline, twice at once, with a wrapper that quotes paths as Intel MPI does', () => {
      const prefix = join(folder, 'one API');
      mkdirSync(prefix);
      symlinkSync(dirname(mpich.header), join(prefix, 'include'));
      const line = `gcc -I"${prefix}/include" -Xlinker -rpath -Xlinker "${prefix}/lib" -lmpich`;
      writeFileSync(join(prefix, 'mpicc'), `#!/bin/sh\necho '${line}'\n`, { mode: 0o755 });

      const twice = 'npx tsmpi build & npx tsmpi build && wait $!';
      const output = succeed(project, ['unshare', '--net', '--map-root-user', 'sh', '-c', twice], {
        MPICC: join(prefix, 'mpicc'),
      });
      expect(output).to.contain('Waiting for another').and.not.contain('warning:');
      expect(readdirSync(join(project, 'node_modules/tsmpi/builds'))).to.deep.equal(['mpich']);
      const addon = readFileSync(join(project, 'node_modules/tsmpi/builds/mpich/build/Release/tsmpi.node'), 'latin1');
      expect(addon.includes(`${prefix}/lib`), 'the addon keeps the rpath').to.equal(true);
    });

    it('keeps that build when a later one fails', () => {
      const env = { MPICC: join(folder, 'one API/mpicc'), CXX: 'false' };
      const { status, output } = attempt(project, ['npx', 'tsmpi', 'build'], env);
      expect([status, output.includes('CMake failed')], output).to.deep.equal([1, true]);
      succeed(project, ['npx', 'tsmpi', 'doctor']);
    });

    it('runs that one build from ESM and CommonJS on every supported Node', () => {
      for (const { path } of nodeBinaries()) {
        for (const file of ['ring.mjs', 'ring.cjs']) expectRing(project, mpich.launcher, [path, file]);
      }
    });

    it('compiles and runs from strict TypeScript', () => {
      const options = '--strict --exactOptionalPropertyTypes --module nodenext --target es2022 --types node'.split(' ');
      succeed(project, [node, join(root, 'node_modules/typescript/bin/tsc'), ...options, 'typed-ring.mts']);
      expectRing(project, mpich.launcher, [node, 'typed-ring.mjs']);
      expect(succeed(project, ['npx', 'tsmpi', 'run', '-n', '2', 'typed-ring.mts'])).to.contain('rank 1 got 0');
    });

    it("refuses Open MPI's launcher, and says how to add a build for it", () => {
      const { status, output } = attempt(project, ['mpirun.openmpi', '-n', '2', node, 'ring.mjs']);
      expect(status).not.to.equal(0);
      expect(output).to.contain('To add a build for Open MPI').and.not.contain('rank 0 got');
    });
  });

  describe('from the tarball, by other means', () => {
    let tools;
    before(() => {
      tools = emptyProject(folder, 'tools');
      succeed(tools, ['npm', 'install', '--ignore-scripts', 'pnpm@10', 'npm@12']);
    });

    it('installs where it cannot build, and says what is missing when asked to', () => {
      const project = emptyProject(folder, 'no-mpi');
      const env = { MPICC: 'no-such-mpicc' };
      succeed(project, ['npm', 'install', tarball], env);
      expectRing(project, usual.launcher, [node, 'ring.mjs']);
      expect(attempt(project, ['npx', 'tsmpi', 'build'], env).output).to.contain('MPICC is "no-such-mpicc"');
    });

    it('runs at once under npm 12, on every supported Node', () => {
      const project = emptyProject(folder, 'npm-12');
      const { path } = nodeBinaries().find(({ major }) => major === 24);
      succeed(project, [path, join(tools, 'node_modules/npm/bin/npm-cli.js'), 'install', tarball]);
      for (const { path } of nodeBinaries()) expectRing(project, mpich.launcher, [path, 'ring.cjs']);
    });

    it('runs at once under pnpm, and prefers a build made there', () => {
      const project = emptyProject(folder, 'pnpm');
      succeed(project, [join(tools, 'node_modules/.bin/pnpm'), 'add', '--store-dir', join(folder, 'store'), tarball]);
      const code = "require('tsmpi').init(); console.log(process.report.getReport().sharedObjects.join('\\n'))";
      const addon = () => /\/tsmpi\/(\w+)\/.*tsmpi\.node/.exec(succeed(project, [node, '-e', code]))[1];
      expect(addon()).to.equal('prebuilt');
      succeed(project, ['npx', 'tsmpi', 'build']);
      expect(addon()).to.equal('builds');
      for (const { launcher } of builds) expectRing(project, launcher, [node, 'ring.mjs']);
    });
  });
});
