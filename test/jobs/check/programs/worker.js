// Rank 0 communicates from its main thread, and rank 1 from a Worker. With "early", that starts before MPI does.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { isMainThread, parentPort, Worker } from 'node:worker_threads';
import { init } from 'tsmpi';

const start = () => new Worker(new URL(import.meta.url));

function talk(world) {
  const peer = 1 - world.rank;
  assert.equal(world.sendrecv(Int32Array.of(world.rank), peer, new Int32Array(1), peer).data[0], peer);
  assert.equal(world.allreduce(1, 'sum'), 2);
}

if (isMainThread) {
  const early = process.argv[2] === 'early' ? start() : undefined;
  const { world } = init({ threads: 'multiple' });
  if (world.rank === 0) {
    talk(world);
    await early?.terminate();
  } else {
    const worker = early ?? start();
    worker.postMessage('go');
    await once(worker, 'exit');
  }
  world.sendrecvReplace(new Float32Array(1), 1 - world.rank, 1 - world.rank);
} else {
  await once(parentPort, 'message');
  talk(init().world);
}
