import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { expect } from 'chai';
import { launch } from 'tsmpi/testing';
import { execute, useScratchFolder } from '../launch/command.js';
import { build } from '../setup/command.js';
import { mixedCommand } from '../setup/mixed.js';
import { expectNoEscape } from './escapes.js';

const program = (name) => fileURLToPath(new URL(`programs/${name}`, import.meta.url));
const run = (name, options) => launch(program(name), { ranks: 2, timeoutMs: 50_000, ...options });
const outputOf = (job) => job.ranks.map(({ stdout, stderr }) => stdout + stderr);

function expectSuccess(job, output) {
  expect(outputOf(job), job.launcherOutput).to.deep.equal([output, output]);
  expect(job.code).to.equal(0);
}

describe('windows in a job', () => {
  const scratch = useScratchFolder();

  for (const scope of ['fence', 'asyncFence', 'lock', 'exposure']) {
    it(`ends the job with the cause when a throw passes through a scope (${scope}) and a dispose`, async () => {
      const job = await run('failing.js', { args: [scope] });
      expect(job).to.include({ timedOut: false }).and.not.include({ code: 0 });
      expect(job.ranks[1].stderr).to.match(/rank 1 of 2 .* failed:\nError: the real cause/);
    });
  }

  it('does not deadlock when ranks dispose and then go different ways', async () => {
    expectSuccess(await run('disposing.js'), 'done\n');
  });

  it("finalizes with windows open, and detaches the arrays over MPI's memory", async () => {
    expectSuccess(await run('unfreed.js'), '[[0,null],[0,null],[0,null],[4,0]]\n');
  });

  it('fails, and says why, when it ends with a put that no fence completed', async () => {
    const job = await run('incomplete.js');
    expect(job).to.include({ timedOut: false }).and.not.include({ code: 0 });
    expect(job.ranks[1].stderr).to.include('freeing halo: accesses since the last fence are not complete');
  });

  it('holds dropped buffers until their accesses complete, and no longer', async () => {
    expectSuccess(await run('dropped.js'), '');
  });

  it('never lets memory dangle, however the program tries to move it', () => expectNoEscape(process.execPath));

  it('works in a Worker, which can be ended with accesses under way', async () => {
    const job = await run('worker.js');
    for (const output of outputOf(job)) expect(output).to.include('survived');
    expect(job.code).to.equal(0);
  });

  it("refuses to finalize under a running Worker's window", async () => {
    const job = await run('worker.js', { args: ['finalize'] });
    expect(job).to.include({ timedOut: false }).and.not.include({ code: 0 });
    expect(outputOf(job).join()).to.include('a running Worker still has a window');
  });

  describe('with a rank in C', () => {
    before(() => execFileSync(build.foundWith.MPICC ?? 'mpicc', [program('mixed.c'), '-o', scratch('mixed')]));
    const mixed = (...flags) =>
      execute(mixedCommand([[process.execPath, program('mixed.js')], [scratch('mixed')]], scratch(), flags));
    const setsComponent = build.family === 'openmpi' && /^4\.(0\.|1\.[0-4]$)/.test(build.version);
    const osc = process.env.OMPI_MCA_pml === 'ucx' ? '^rdma' : '^rdma,ucx';

    it('shares a window of stated lengths, and a trusted dynamic one', async () => {
      const { code, all } = await mixed(...(setsComponent ? ['--mca', 'osc', osc] : []));
      expect(all, `status ${code}`).to.include('C saw 10 1 7 42').and.include('Node agrees');
      expect(code).to.equal(0);
    });

    if (setsComponent) {
      it('names the flag that both ranks need, rather than hang without it', async () => {
        const { code, all } = await mixed();
        expect(all).to.include(`mpirun --mca osc ${osc}\``);
        expect(code).not.to.equal(0);
      });
    }
  });
});
