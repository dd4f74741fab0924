// tsmpi beside native code: an addon that uses tsmpi.h, a host that starts MPI, and the examples with FFTW and HDF5.
import { execFileSync, spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect } from 'chai';
import { includeDirectory } from 'tsmpi/interop';
import { launch } from 'tsmpi/testing';
import { transcript } from '../../jobs/launch/transcript.js';
import { builds } from '../../jobs/setup/command.js';

const near = (name) => fileURLToPath(new URL(name, import.meta.url));
const CASES = near('programs/cases.js');
const FAMILIES = ['openmpi', 'mpich'];
const nodeHeaders = createRequire(import.meta.url)('node-api-headers').include_dir;
const FLAGS = ['-shared', '-fPIC', '-Wall', '-Wextra', '-Werror', `-I${includeDirectory}`, `-I${nodeHeaders}`];
const errorsOf = (job) => job.ranks.map(({ stderr }) => stderr).join('');

describe('native code', function () {
  this.timeout(180_000);
  let folder;
  const built = (name) => join(folder, `${name}.node`);

  before(() => {
    folder = mkdtempSync(join(tmpdir(), 'tsmpi-interop-'));
    const addon = near('programs/addon.c');
    // The header is for both languages.
    execFileSync('mpicc.openmpi', ['-std=c99', ...FLAGS, addon, '-o', built('openmpi')]);
    execFileSync('mpicxx.mpich', ['-DMPICH_SKIP_MPICXX', ...FLAGS, '-x', 'c++', addon, '-o', built('mpich')]);
    const headers = execFileSync('pkg-config', ['--cflags-only-I', 'mpich'], { encoding: 'utf8' }).trim().split(' ');
    execFileSync('cc', [...FLAGS, ...headers, addon, '-o', built('unlinked')]);
    execFileSync('cc', [...FLAGS, near('programs/profiler.c'), '-o', built('profiler')]);
  });
  after(() => rmSync(folder, { recursive: true }));

  for (const TSMPI_MPI of FAMILIES) {
    describe(`under ${TSMPI_MPI}`, () => {
      const run = (name, env = {}, ranks = 3) =>
        launch(CASES, { ranks, args: [name, built(TSMPI_MPI), folder], env: { TSMPI_MPI, ...env }, timeoutMs: 60_000 });
      async function passes(...args) {
        const job = await run(...args);
        expect(job.code, transcript(job)).to.equal(0);
        for (const { stdout } of job.ranks) expect(stdout).to.match(/done\n$/);
        return job;
      }
      const checked = { TSMPI_CHECK: '1' };

      // It reads every variable, which shows "idle-counters".
      it('takes and returns objects through tsmpi.h, and the tool interfaces answer', async () => {
        const LD_PRELOAD = [built('profiler'), process.env.LD_PRELOAD].filter(Boolean).join(':');
        const settings = { MPIR_CVAR_BCAST_SHORT_MSG_SIZE: '4321', OMPI_MCA_mpi_add_procs_cutoff: '4321' };
        const job = await passes('header', { ...checked, ...settings, LD_PRELOAD });
        expect(job.ranks[2].stdout).to.include('profiling level 2');
        expect(errorsOf(job)).to.include('shares a window with native code').and.not.include('never freed');
      });

      it('shares a communicator with JavaScript, of which check mode says nothing false', async () => {
        const said = errorsOf(await passes('mixed', checked)).match(/^tsmpi: .*/gm);
        expect(said).to.have.length(1);
        expect(said[0]).to.include('uses a communicator that native code has too');
      });

      it('completes the accesses to a window, of which check mode says nothing false', async () => {
        const said = errorsOf(await passes('windows', checked)).match(/^tsmpi: .*/gm);
        expect(said).to.have.length(1);
        expect(said[0]).to.include('shares a window with native code');
      });

      it('leaves check mode on, if it has a communicator of its own', async () => {
        const job = await run('apart', checked, 2);
        expect(errorsOf(job), transcript(job)).to.include('collectives that disagree in root');
      });

      it('can start MPI, and finalize it after tsmpi, at exit, or with no warning', async () => {
        expect(errorsOf(await passes('guest'))).to.equal('');
        expect(errorsOf(await passes('guest to the end', {}, 2))).to.equal('');
        expect(errorsOf(await passes('guest whose host ends first', checked, 2))).to.not.include('Error');
        expect(errorsOf(await passes('host that native code finalizes', {}, 2))).to.equal('');
      });

      const { version } = builds.find(({ name }) => name === TSMPI_MPI);
      const sessions = TSMPI_MPI === 'mpich' || parseInt(version) >= 5;
      (sessions ? it : it.skip)(`can start MPI beside a session${sessions ? '' : ' (this MPI has none)'}`, async () => {
        // With the way around "bare-session", a session that comes first makes tsmpi the host.
        const first = TSMPI_MPI === 'openmpi' ? ['session before its host'] : [];
        for (const name of ['session of a guest', 'session whose host ends first', ...first]) {
          expect(errorsOf(await passes(name, {}, 2)), name).to.equal('');
        }
      });

      it('does not keep a failing rank from ending the job', async () => {
        const job = await run('failing guest', {}, 2);
        expect([job.timedOut, job.code > 0], transcript(job)).to.deep.equal([false, true]);
        expect(job.ranks[1].stderr).to.include('a mistake of rank 1');
      });

      it('writes a file with parallel HDF5, as examples/native/hdf5.ts does', async () => {
        const job = await launch(near('../../../examples/native/hdf5.ts'), {
          ranks: 3,
          env: { TSMPI_MPI, ...checked },
        });
        expect(job.code, transcript(job)).to.equal(0);
        expect([job.ranks[0].stdout, errorsOf(job)]).to.deep.equal([
          'HDF5 file written by 3 ranks together: h5dump reads the same 10 × 3 values\n',
          '',
        ]);
      });
    });
  }

  const fftw = near('../../../examples/native/fftw.ts');

  it('computes an FFT with FFTW, as examples/native/fftw.ts does', async () => {
    const job = await launch(fftw, { ranks: 3, env: { TSMPI_MPI: 'openmpi' } });
    expect(job.code, transcript(job)).to.equal(0);
    expect(job.ranks[0].stdout).to.include('FFTW on 3 ranks: one spike at (23, 5)');
  });

  describe('of another MPI', () => {
    function refusal(TSMPI_MPI, ...args) {
      const options = { encoding: 'utf8', env: { ...process.env, TSMPI_MPI }, timeout: 60_000 };
      const { status, stderr } = spawnSync(process.execPath, args, options);
      expect(status, stderr).to.equal(1);
      expect(stderr).to.include('ERR_TSMPI_OTHER_MPI');
      return stderr;
    }

    it('is refused by name when it is handed an object', () => {
      expect(refusal('mpich', '--import', 'tsx', fftw)).to.match(
        /on mpich .* but \S*libfftw3_mpi\S* links \S*libmpi\.so/,
      );
      expect(refusal('openmpi', CASES, 'other MPI', built('mpich'))).to.match(/mpich\.node links \S*libmpich\.so/);
      expect(refusal('openmpi', CASES, 'other MPI', built('unlinked'))).to.include('the mpi.h of another MPI');
    });

    it('is refused by init() if it has started that MPI', () => {
      expect(refusal('openmpi', CASES, 'other MPI started', built('mpich'))).to.match(/started MPI with \S*libmpich/);
    });
  });
});
