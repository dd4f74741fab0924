// Rank 1 fails while a window is in use. Rank 0 meanwhile waits for something that will never come.
import { init, Window } from 'tsmpi';

const { world } = init();
const win = Window.allocate(world, Int32Array, 1);

function work() {
  if (world.rank === 0) world.recv(Int32Array, 1);
  win.put(Int32Array.of(1), 0);
  throw new Error('the real cause');
}

const scopes = {
  fence: () => win.withFence(work),
  asyncFence: () => win.withFence(async () => work()),
  lock() {
    if (world.rank === 1) return win.withLock(0, () => (world.barrier(), work()));
    world.barrier();
    // While rank 0 makes no MPI call, some libraries cannot give up the lock on it.
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0);
  },
  exposure: () => win.withExposure([0, 1], () => win.withAccess([0, 1], work)),
};

try {
  await scopes[process.argv[2]]();
} finally {
  win[Symbol.dispose]();
}
