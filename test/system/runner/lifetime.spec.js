// No job outlives what started it.
import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'chai';
import { inCheckout, printed, stillRunning, TSMPI } from '../../jobs/launch/command.js';
import { useProjects } from './project.js';

const HANG = inCheckout('test/jobs/launch/programs/hang.js');
const PIDS = /(\d+) (\d+)\s[^]*?(\d+) (\d+)\s/;

// The ranks' output reaches only launch(), so they send their ids through a file.
const IN_WORKER = {
  'main.js': `import { readFileSync, writeFileSync } from 'node:fs';
    import { setTimeout as sleep } from 'node:timers/promises';
    import { Worker } from 'node:worker_threads';
    writeFileSync('pids', '');
    const worker = new Worker('./worker.js');
    while (!${PIDS}.test(readFileSync('pids', 'utf8'))) await sleep(20);
    await worker.terminate();
    console.log(readFileSync('pids', 'utf8'));
    await sleep(100_000);`,
  'worker.js': "import { launch } from 'tsmpi/testing'; await launch('rank.js', { ranks: 2 });",
  'rank.js': `import { appendFileSync } from 'node:fs';
    console.log = (...pids) => appendFileSync('pids', pids.join(' ') + '\\n');
    await import(${JSON.stringify(HANG)});`,
};

const ENDINGS = [
  ['openmpi', 'tsmpi run is killed', [...TSMPI, 'run', '-n', '2', HANG], 'SIGKILL'],
  ['mpich', 'tsmpi test is killed', [...TSMPI, 'test', HANG], 'SIGKILL'],
  ['mpich', 'npx is told to end', ['npx', '--no', 'tsmpi', 'run', '-n', '2', HANG], 'SIGTERM'],
  ['openmpi', 'npx is killed', ['npx', '--no', 'tsmpi', 'test', HANG], 'SIGKILL'],
  ['mpich', 'the Worker that called launch() is terminated', [process.execPath, 'main.js'], 0, IN_WORKER],
];

describe('a job', () => {
  const project = useProjects();

  async function survivors([TSMPI_MPI, , command, signal, files]) {
    const job = project(files).run(command, { TSMPI_MPI });
    const pids = (await printed(job, PIDS)).slice(1);
    job.child.kill(signal);
    for (let tries = 0; tries < 200 && stillRunning(pids).length > 0; tries++) await sleep(200);
    const left = stillRunning(pids);
    job.child.kill();
    return left;
  }

  // The ranks ignore SIGTERM, so each case is mostly a wait, and they can share it.
  let outcomes;
  before(() => void (outcomes = ENDINGS.map((ending) => survivors(ending).catch((error) => [error]))));

  ENDINGS.forEach(([mpi, how], at) => {
    it(`under ${mpi} ends when ${how}`, async () => expect(await outcomes[at]).to.deep.equal([]));
  });
});
