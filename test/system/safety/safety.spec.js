import { execFile } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { expect } from 'chai';
import { nodeBinaries } from '../../../ci/nodes.js';

const root = fileURLToPath(new URL('../../..', import.meta.url));
const MPIS = ['openmpi', 'mpich'];
const LIMIT_MS = 900_000;
const MEMORY = 'test/jobs/faults/programs/memory.js';
const WORKERS = 'test/jobs/faults/programs/workers.js';

/** Runs Node in the checkout, expects status 0, and gives all that it printed. */
async function node(args, env, binary = process.execPath) {
  const options = { cwd: root, env: { ...process.env, ...env }, timeout: LIMIT_MS, maxBuffer: 2 ** 26 };
  const { error, output } = await new Promise((resolve) => {
    execFile(binary, args, options, (error, stdout, stderr) => resolve({ error, output: stdout + stderr }));
  });
  expect(error, output.slice(-8000)).to.equal(null);
  return output;
}

const onTwoRanks = (...program) => ['dist/cli.js', 'run', '-n', '2', ...program];

describe('memory that MPI holds, on other versions of Node', function () {
  this.timeout(LIMIT_MS);

  for (const [index, major] of [20, 22, 24, 26].entries()) {
    // The jobs of `npm test` cover the running version.
    if (major === Number.parseInt(process.versions.node)) continue;
    it(`is safe on Node ${major}, also when Workers end`, async () => {
      const { path } = nodeBinaries().find((binary) => binary.major === major);
      const env = { TSMPI_MPI: MPIS[index % 2] };
      expect(await node(onTwoRanks(MEMORY), env, path)).to.match(new RegExp(`cases passed on Node v${major}\\.`));
      expect(await node(onTwoRanks(WORKERS, 'endings'), env, path)).to.include('terminate: status 1');
    });
  }
});

describe('with AddressSanitizer and UBSan', function () {
  this.timeout(LIMIT_MS);
  const env = { TSMPI_MPI: 'openmpi-asan' };
  const clean = async (args) => {
    const output = await node(args, env);
    expect(output).to.not.match(/AddressSanitizer|runtime error:/);
    return output;
  };

  before(() => node(['dist/cli.js', 'build', '--sanitize', '--name', env.TSMPI_MPI], { MPICC: 'mpicc.openmpi' }));

  it('the sanitizer is at work in the ranks', async () => {
    const program = 'test/system/safety/programs/sanitized.js';
    expect(await clean(['dist/cli.js', 'run', '-n', '1', program])).to.match(/openmpi-asan.*tsmpi\.node[^]*libasan/);
  });

  it('the core tests pass', async () => {
    expect(await clean(['dist/cli.js', 'test', '-n', '2', 'test/ranks'])).to.match(/\d{3,} passed, 0 failed/);
  });

  it('the memory faults are harmless', async () => {
    expect(await clean(onTwoRanks(MEMORY))).to.include('cases passed');
    expect(await clean(onTwoRanks(WORKERS, 'endings'))).to.include('terminate: status 1');
  });

  it('the fuzzer finds nothing', async () => {
    expect(await clean(['test/fuzz/run.js', '--calls', '5000', '--seed', '2'])).to.match(/^50\d\d calls and no crash/m);
  });
});

describe('a short soak', function () {
  this.timeout(LIMIT_MS);

  // The loops are the same JavaScript under either library, so MPICH runs those in which the addon differs.
  for (const [mpi, loops, ...only] of [
    ['openmpi', 13],
    ['mpich', 4, '--only', 'blocking,persistent,partitioned,file'],
  ]) {
    it(`grows no more than C under ${mpi}, and sees a planted leak`, async () => {
      const output = await node(['test/soak/run.js', '--messages', '800000', '--cycles', '5000', ...only], {
        TSMPI_MPI: mpi,
      });
      expect(output.match(/ ok$/gm).length).to.equal(loops);
      expect(output).to.match(/planted leak.* seen/);
    });
  }
});
