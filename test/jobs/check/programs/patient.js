// Waits that are long, but end. Rank 0 is held up in the way that the argument names, while the others wait for it.
import { pbkdf2, pbkdf2Sync } from 'node:crypto';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { Worker } from 'node:worker_threads';
import { init, waitAny } from 'tsmpi';

const { world } = init();
/** Well beyond the time that finding a deadlock takes. */
const LONG = 2200;

function until(end, step = () => {}) {
  while (Date.now() < end) step();
}

function hash(done) {
  const start = process.cpuUsage();
  pbkdf2Sync('word', 'salt', 20_000, 32, 'sha512');
  const rounds = (20_000 * LONG * 1000) / Math.max(process.cpuUsage(start).user, 1000);
  pbkdf2('word', 'salt', Math.ceil(rounds), 32, 'sha512', done);
}

/** Each starts some work outside MPI, while rank 0 awaits a reply that only that work can bring about. */
const events = {
  timer: () => sleep(LONG),
  'unreferenced timer': () => sleep(LONG, undefined, { ref: false }),
  'AbortSignal.timeout': () => once(AbortSignal.timeout(LONG), 'abort'),
  'Atomics.waitAsync': () => Atomics.waitAsync(new Int32Array(new SharedArrayBuffer(4)), 0, 0, LONG).value,
  'unreferenced child': () => {
    const child = spawn('sleep', [String(LONG / 1000)], { stdio: 'ignore' });
    child.unref();
    return once(child, 'exit');
  },
  'child process': () => once(spawn('sleep', [String(LONG / 1000)], { stdio: 'ignore' }), 'exit'),
  'thread pool': () => new Promise(hash),
  Worker: () => once(new Worker(`setTimeout(() => {}, ${LONG})`, { eval: true }), 'exit'),
};
const ways = {
  computing: () => until(Date.now() + LONG),
  testing: (reply) => until(Date.now() + LONG, () => reply.test()),
  probing: () => until(Date.now() + LONG, () => world.iprobe(1)),
  signal: () => world.irecv(new Int32Array(1), 1, { tag: 9, signal: AbortSignal.timeout(LONG) }).catch(() => {}),
};

for (const way of process.argv.slice(2)) {
  const go = () => world.send(Int32Array.of(1), 1);
  if (world.rank === 0) {
    const reply = world.irecv(new Int32Array(1), 1);
    if (way in events) void events[way]().then(go);
    else go(await ways[way](reply));
    await reply;
  } else if (world.rank === 1) {
    // Rank 2 is waiting for this one, so only the other request can complete.
    const never = world.irecv(new Int32Array(1), 2);
    waitAny([never, world.irecv(new Int32Array(1), 0)]);
    never.cancel();
    world.send(Int32Array.of(2), 0);
  }
  world.barrier();
}
