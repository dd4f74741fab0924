// Long waits that all end: for a rank that computes, in a call that check mode cannot follow, and beside a Worker.
import { once } from 'node:events';
import { isMainThread, Worker } from 'node:worker_threads';
import { init } from 'tsmpi';

const { world } = init({ threads: 'multiple' });
const compute = (ms) => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms);
const one = new Int32Array(1);

if (!isMainThread) {
  world.send(one, 0, { tag: 4 });
  world.recv(one, 0, { tag: 3 });
} else {
  if (world.rank === 0) world.recv(one, 1, { tag: 1 });
  else {
    compute(1800);
    world.send(one, 0, { tag: 1 });
    compute(1200);
  }
  const everyone = world.group();
  world.createGroup(everyone).free();
  everyone.free();

  if (world.rank === 0) {
    world.recv(one, 1, { tag: 2 });
    world.recv(one, 1, { tag: 4 });
    world.send(one, 1, { tag: 3 });
  } else {
    const worker = new Worker(new URL(import.meta.url));
    setTimeout(() => world.send(one, 0, { tag: 2 }), 3000);
    await once(worker, 'exit');
  }
}
