// Rank 0 waits in one way after another. Rank 1 ends each wait once the watchdog has spoken of it: rank 0's standard
// error is the file that the argument names.
import { readFileSync } from 'node:fs';
import { ANY_SOURCE, File, init, waitAll, waitAny, Window } from 'tsmpi';

const [log] = process.argv.slice(2);
const { world } = init();
const pair = world.dup();
pair.name = 'pair';
const window = Window.allocate(world, Int32Array, 1);
const file = File.open(world, `${log}.data`, 'w');
const one = () => new Int32Array(1);
const send = (tag) => world.send(one(), 0, { tag });

function behindObject() {
  const object = world.objects.irecv(1, { tag: 10 });
  world.objects.recv(1, { tag: 11 });
  object.wait();
}

/** What the watchdog must say, what rank 0 does, and how rank 1 ends that. */
const steps = [
  ['recv from rank 1, tag 5, on world', () => world.recv(one(), 1, { tag: 5 }), () => send(5)],
  ['recv from any rank, any tag, on pair', () => pair.recv(Int32Array, ANY_SOURCE), () => pair.send(one(), 0)],
  [
    'send to rank 1, tag 6, on pair',
    () => pair.send(one(), 1, { tag: 6, mode: 'synchronous' }),
    () => pair.recv(one(), 0),
  ],
  ['bcast, root rank 1, on world', () => world.bcast(one(), 1)],
  [
    'sendrecv to rank 1, tag 2, on world; sendrecv from rank 1, tag 2, on world',
    () => world.sendrecv(one(), 1, one(), 1, { tag: 2 }),
    () => world.sendrecv(one(), 0, one(), 0, { tag: 2 }),
  ],
  [
    'irecv from rank 1, tag 7, on world',
    () => waitAll([world.isend(one(), 0, { tag: 1 }), world.irecv(one(), 0), world.irecv(one(), 1, { tag: 7 })]),
    () => send(7),
  ],
  [
    'irecv from rank 1, tag 8, on world; ibarrier on pair',
    () => {
      const requests = [world.irecv(one(), 1, { tag: 8 }), pair.ibarrier()];
      waitAny(requests);
      waitAll(requests);
    },
    () => waitAll([world.isend(one(), 0, { tag: 8 }), pair.ibarrier()]),
  ],
  ['await of irecv of 1 × int32 from rank 1, tag 9, on world', () => world.irecv(one(), 1, { tag: 9 }), () => send(9)],
  [
    'objects.recv from rank 1, tag 11, on world',
    behindObject,
    () => [10, 11].forEach((tag) => world.objects.send(tag, 0, { tag })),
  ],
  ['fence of a window on world', () => window.fence()],
  ['writeAtAll of ', () => file.writeAtAll(4 * world.rank, one())],
];

const pause = (ms) => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms);
for (const [line, wait, end = wait] of steps) {
  if (world.rank === 0) await wait();
  else {
    while (!readFileSync(log, 'utf8').includes(`s: ${line}`)) pause(5);
    // Long enough for a second line about the same wait, of which there must be none.
    if (line.includes('tag 5') || line.includes('tag 9')) pause(150);
    await end();
  }
}
file.close();
window.free();
pair.free();
// Neither a call that has returned nor one that has thrown is still a wait.
try {
  world.sendrecv(new Int32Array(2), world.rank, one(), world.rank, { tag: 99 });
} catch {
  console.error('computing');
}
pause(200);
console.error('computed');
console.log(steps.length);
