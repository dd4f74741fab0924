// A Worker uses a window, and is ended with accesses incomplete. With "finalize", it is left running instead.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { isMainThread, parentPort, Worker } from 'node:worker_threads';
import { init, Window } from 'tsmpi';

const { world } = init({ threads: 'multiple' });
const other = 1 - world.rank;
const LENGTH = 1 << 20;

if (isMainThread) {
  const worker = new Worker(new URL(import.meta.url));
  await once(worker, 'message');
  if (process.argv[2] === 'finalize') init().finalize();
  await (process.argv[2] ? once(worker, 'exit') : worker.terminate());
  world.barrier();
  console.log('survived');
} else {
  assert.throws(() => Window.create(world, new Int32Array(1)), { code: 'ERR_MPI_IN_WORKER' });
  const win = Window.allocate(world, Int32Array, 2 * LENGTH);
  win.withFence(() => win.put(Int32Array.of(world.rank + 1, 5), other));
  const into = new Int32Array(2);
  win.withFence(() => win.get(into, other));
  assert.deepEqual([...into], [world.rank + 1, 5]);
  win.withLock(other, () => {
    assert.equal(win.compareAndSwap(5, 6, other, { offset: 1 }), 5);
    assert.equal(win.rget(new Int32Array(1), other, { offset: 1 }).wait()[0], 6);
  });
  world.barrier();
  win.fence();
  win.put(new Int32Array(LENGTH), other);
  win.get(new Int32Array(LENGTH), other, { offset: LENGTH });
  parentPort.postMessage('ready');
  setInterval(() => win.local[0], 1);
}
