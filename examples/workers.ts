// Each rank runs two Workers, and each Worker sums a series with its counterparts on the other ranks.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import { init } from 'tsmpi';

const TERMS = 10_000;
const { world } = init({ threads: 'multiple' });

// A Worker usually has a file of its own. This one is short enough to stand here.
const source = `
  const { parentPort, workerData } = require('node:worker_threads');
  import(workerData.tsmpi).then(({ Communicator, init }) => {
    init();
    const comm = Communicator.from(workerData.shared);
    let sum = 0;
    for (let n = 1 + comm.rank; n <= workerData.terms; n += comm.size) sum += n ** workerData.power;
    parentPort.postMessage(comm.allreduce(sum, 'sum'));
    comm.free();
  });
`;

async function sumOfPowers(power: number): Promise<number> {
  // Collectives from two threads must not share a communicator, or they could meet in a different order on each rank.
  using comm = world.dup();
  const workerData = { tsmpi: import.meta.resolve('tsmpi'), shared: comm.share(), terms: TERMS, power };
  const [sum] = await once(new Worker(source, { eval: true, execArgv: [], workerData }), 'message');
  return sum;
}

const [plain, squares] = await Promise.all([sumOfPowers(1), sumOfPowers(2)]);
assert.equal(plain, (TERMS * (TERMS + 1)) / 2);
assert.equal(squares, (TERMS * (TERMS + 1) * (2 * TERMS + 1)) / 6);
if (world.rank === 0) console.log(`${2 * world.size} Workers on ${world.size} ranks summed ${plain} and ${squares}`);
