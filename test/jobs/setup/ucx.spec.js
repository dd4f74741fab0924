import { expect } from 'chai';
import { useScratchFolder } from '../launch/command.js';
import { build, program, root, run } from './command.js';

const OVER_UCX = { OMPI_MCA_pml: 'ucx', OMPI_MCA_pml_ucx_tls: 'any', OMPI_MCA_pml_ucx_devices: 'any' };
const NO_CACHE = /failed to install UCM event handler|could not create UCP registration cache/;

describe("UCX's memory hooks", () => {
  const scratch = useScratchFolder();
  let fillHeap;
  const start = (first, env) =>
    run([process.execPath, '-e', `${first}; require('tsmpi').init()`], {
      cwd: root,
      // Under MPICH 4.0 that way around turns the cache off for a reason of its own.
      env: { ...OVER_UCX, TSMPI_WORKAROUNDS: 'shifted-window', UCX_LOG_LEVEL: 'debug', ...env },
    });
  const hasCache = ({ output }) => output.includes('rcache') && !NO_CACHE.test(output);

  before(function () {
    if (!start('').output.includes(' UCX ')) {
      this.test.parent.title += ' (this MPI does not run over UCX)';
      this.skip();
    }
    expect(run(['cc', '-shared', '-fPIC', program('full-heap.c'), '-o', scratch('full.node')])).to.include({
      status: 0,
    });
    fillHeap = `require(${JSON.stringify(scratch('full.node'))})`;
  });

  it('keep the registration cache', () => {
    expect(hasCache(start(''))).to.equal(true);
    expect(hasCache(start('', { UCX_MEM_EVENTS: 'no' }))).to.equal(false);
  });

  it('take nothing from a heap that cannot grow, and under Open MPI keep the cache there too', () => {
    const job = start(fillHeap);
    expect(job.status, job.output.slice(-2000)).to.equal(0);
    expect(hasCache(job)).to.equal(build.family === 'openmpi');
  });

  it('take nothing either if other code loads UCX between the import and init()', () => {
    const early = scratch('early.node');
    const link = ['-Wl,--no-as-needed', '-l:libucp.so.0'];
    expect(run(['cc', '-shared', '-fPIC', program('full-heap.c'), '-o', early, ...link])).to.include({ status: 0 });
    const load = `require(${JSON.stringify(early)})`;
    expect(start(`${fillHeap}; ${load}`, { UCX_HANDLE_ERRORS: 'none' }).status).to.not.equal(0);
    const job = start(`${fillHeap}; require('tsmpi'); ${load}`);
    expect(job.status, job.output.slice(-2000)).to.equal(0);
  });
});
