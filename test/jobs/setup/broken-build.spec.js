import { cpSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect } from 'chai';
import { buildSync } from 'esbuild';
import { build, root, run } from './command.js';

describe('a copy of the package', function () {
  this.timeout(120_000);
  let copy, addon;
  const node = (code) => run([process.execPath, '-e', code], { cwd: copy });
  const start = () => node("require('tsmpi').init()");
  const tsmpi = (...args) => run([process.execPath, join(copy, 'dist/cli.js'), ...args]);

  beforeEach(() => {
    copy = mkdtempSync(join(tmpdir(), 'tsmpi-copy-'));
    const filter = (path) => !/\/(cmake|types)$/.test(path);
    for (const part of ['package.json', 'dist', `builds/${build.name}`]) {
      cpSync(join(root, part), join(copy, part), { recursive: true, filter });
    }
    symlinkSync(join(root, 'node_modules'), join(copy, 'node_modules'));
    addon = join(copy, 'builds', build.name, 'build/Release/tsmpi.node');
  });
  afterEach(() => rmSync(copy, { recursive: true }));

  it('that is whole passes the doctor', () => {
    const { status, stdout, output } = tsmpi('doctor', '--json');
    expect(status, output).to.equal(0);
    const report = JSON.parse(stdout);
    expect(report).to.include({ format: 1, ok: true });
    expect(report.builds.map(({ name, check }) => [name, check])).to.deep.equal([[build.name, 'passed']]);
    expect(report.launchers.find(({ path }) => path === build.launcher).builds).to.deep.equal([build.name]);
  });

  it('with no build says so on import, and its commands still start', () => {
    rmSync(join(copy, 'builds'), { recursive: true });
    expect(node("require('tsmpi')").output).to.contain('ERR_TSMPI_NOT_BUILT').and.contain('npx tsmpi build');
    expect(tsmpi('--help').status).to.equal(0);
    const { status, output } = tsmpi('doctor');
    expect(status).to.equal(1);
    expect(output).to.match(/error: tsmpi is not built for .*\n {2}cure: MPI\w+=.* npx tsmpi build/);
  });

  it('that is bundled into a program says to leave it external', () => {
    writeFileSync(join(copy, 'app.js'), "import { init } from './dist/index.js'; init();");
    for (const [format, ending] of Object.entries({ esm: 'mjs', cjs: 'cjs' })) {
      const outfile = join(copy, `app/out/bundle.${ending}`);
      const options = { bundle: true, platform: 'node', logLevel: 'silent', format, outfile };
      buildSync({ entryPoints: [join(copy, 'app.js')], ...options });
      expect(run([process.execPath, outfile]).output).to.match(/^\w*Error.*bundled into.*\n.*--external:tsmpi/m);
    }
  });

  it('whose addon is damaged or gone gives the command that builds it again', () => {
    writeFileSync(addon, 'not a library');
    expect(start().output).to.contain('ERR_TSMPI_LOAD_FAILED').and.contain(`npx tsmpi build --name ${build.name}`);
    rmSync(addon);
    expect(start().output).to.contain('ERR_TSMPI_NOT_BUILT').and.contain(`npx tsmpi build --name ${build.name}`);
  });

  it('whose libmpi lacks a function is refused as it loads', () => {
    // The addon asks for a name that the library does not have.
    writeFileSync(addon, readFileSync(addon, 'latin1').replaceAll('MPI_Ibarrier\0', 'MPI_Ibarrie2\0'), 'latin1');
    expect(start().output).to.contain('ERR_TSMPI_LOAD_FAILED').and.contain('MPI_Ibarrie2');
  });

  it('whose libmpi is missing names the library and the cure, as does the doctor', () => {
    writeFileSync(addon, readFileSync(addon, 'latin1').replaceAll('libmpi', 'libxyz'), 'latin1');
    expect(start().output)
      .to.match(/ERR_TSMPI_LOAD_FAILED/)
      .and.match(/libxyz[^]*load the MPI module/);
    const { status, output } = tsmpi('doctor');
    expect(status).to.equal(1);
    expect(output).to.match(/2-rank check failed[^]*libxyz[^]*cure: .*load the MPI module/);
  });
});
