import { expect } from 'chai';
import { launch } from 'tsmpi/testing';
import { program, run } from './command.js';

describe('a rank is still a Node process', function () {
  this.timeout(180_000);

  async function printed(name, options) {
    // Open MPI then loads all of its network libraries, as it does for users.
    const job = await launch(program(name), { ...options, env: { OMPI_MCA_pml: '^none', ...options.env } });
    expect(job.code, JSON.stringify(job)).to.equal(0);
    return job.ranks.map(({ stdout }) => stdout.trim());
  }

  it('that can run tsmpi scripts and whole jobs as its children', async () => {
    expect(await printed('parent.js', { ranks: 2 })).to.deep.equal(['told 0, sum 3', 'told 1, sum 3']);
  });

  it('that keeps its WebAssembly traps and signal handlers', async () => {
    expect(await printed('node-intact.js', { ranks: 2 })).to.deep.equal(Array(2).fill('intact, SIGILL,SIGBUS,SIGFPE'));
  });

  it('that runs without a launcher, and can read all of its universe', () => {
    const { status, stdout, output } = run([process.execPath, program('universe.js')], { timeout: 30_000 });
    expect(status, output).to.equal(0);
    expect(JSON.parse(stdout)).to.include({ size: 1, finalized: false });
  });

  it('whose output arrives whole, though a child has made its pipe non-blocking', () => {
    const slowReader = '{ "$0" "$1"; echo "status $?" >&2; } | { sleep 1; wc -c; }';
    const { stdout, output } = run(['sh', '-c', slowReader, process.execPath, program('shared-pipe.js')]);
    expect(Number(stdout), output).to.equal(1 + 4 * 2 ** 20);
    expect(output).to.contain('status 3');
  });

  it("that keeps the user's variables", async () => {
    const env = { UCX_ERROR_SIGNALS: 'SIGFPE' };
    expect(await printed('node-intact.js', { ranks: 1, env })).to.deep.equal(['intact, SIGFPE']);
  });
});
