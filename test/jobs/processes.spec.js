import { expect } from 'chai';
import { launch } from 'tsmpi/testing';
import { launchesSeveralPrograms } from './setup/mixed.js';

const program = new URL('programs/processes.js', import.meta.url);
const start = (ranks, ...args) => launch(program, { ranks, args, timeoutMs: 60_000 });

async function resultOf(ranks, ...args) {
  const job = await start(ranks, ...args);
  expect(job.code, job.ranks.map(({ stderr }) => stderr).join('')).to.equal(0);
  return JSON.parse(job.ranks[0].stdout);
}

describe('process management', function () {
  this.timeout(90_000);
  let features;
  before(async () => (features = await resultOf(1, 'features')));

  function withSpawn(title, body) {
    it(title, function () {
      if (features.spawn) return body.call(this);
      this.test.title += ' (this MPI was built without spawning and ports)';
      this.skip();
    });
  }

  withSpawn('spawns a script, whose arguments stay text', async () => {
    const args = ['two words', '$HOME; `x`', 'größe'];
    expect(await resultOf(3, 'script', ...args)).to.eql(
      [0, 1].map((rank) => ({ rank, size: 2, parents: 3, appNumber: 0, args })),
    );
  });

  withSpawn('spawns several programs into one world', async function () {
    if (!launchesSeveralPrograms()) {
      this.test.title += ' (this mpirun crashes on several programs)';
      this.skip();
    }
    const children = await resultOf(1, 'multiple');
    expect(children.map(({ size, appNumber, args }) => [size, appNumber, ...args])).to.eql([
      [3, 0, 'a'],
      [3, 1, 'b'],
      [3, 1, 'b'],
    ]);
  });

  withSpawn('merges with its children, and ends cleanly while still connected', async () => {
    expect(await resultOf(2, 'merging')).to.eql([3, 3]);
  });

  withSpawn('ends the parents when a child fails', async () => {
    const job = await start(1, 'failing');
    expect(job).to.include({ timedOut: false });
    expect(job.code).not.to.equal(0);
    expect(JSON.stringify(job)).to.include('the child failed');
  });

  withSpawn('connects through a published port', async function () {
    if (!features.ports) {
      this.test.title += ' (this MPI cannot open ports)';
      this.skip();
    }
    expect(await resultOf(3, 'ports')).to.eql({
      sum: 3,
      refusal: 'ERR_INVALID_STATE',
      after: 'ERR_MPI_FREED',
      lookup: 'MPI_ERR_NAME',
    });
  });

  it('refuses what cannot run, or says that the library cannot spawn', async () => {
    const errors = await resultOf(1, 'refused');
    if (features.spawn) {
      expect(errors.map((error) => error?.code)).to.eql([
        'MPI_ERR_SPAWN',
        'MPI_ERR_SPAWN',
        'ERR_INVALID_ARG_VALUE',
        features.ports ? undefined : 'MPI_ERR_UNSUPPORTED_OPERATION',
      ]);
      expect(errors[0].message).to.include('"no-such-program"');
    } else {
      expect(errors.map(({ code }) => code)).to.eql(new Array(4).fill('MPI_ERR_UNSUPPORTED_OPERATION'));
      expect(errors[0].message).to.include('MPICH');
    }
  });
});
