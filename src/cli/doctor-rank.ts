// The program of the live check of `tsmpi doctor`: two ranks swap a message and add up their numbers.
import { ok } from 'node:assert';

try {
  // By name, or the bundler would split the package's entry point in two.
  const name = 'tsmpi';
  const { world } = ((await import(name)) as typeof import('../index.ts')).init();
  ok(world.size === 2, `the world has ${world.size} ranks, not 2`);
  const peer = 1 - world.rank;
  // Large enough to take the transports' path for long messages, which fails on its own in some containers.
  const length = 1 << 18;
  const { data } = world.sendrecv(new Int32Array(length).fill(world.rank + 1), peer, new Int32Array(length), peer);
  ok(
    data.every((value) => value === peer + 1),
    'a message arrived damaged',
  );
  ok(world.allreduce(world.rank + 1, 'sum') === 3, 'allreduce gave a wrong sum');
  console.log('checked');
} catch (error) {
  const { code, message } = error as NodeJS.ErrnoException;
  console.log(JSON.stringify({ code, message }));
  process.exitCode = 1;
}
