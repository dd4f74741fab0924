// Exceptions that unwind through `using`. TypeScript, because Node 20 and 22 lack that syntax.
/* eslint-disable @typescript-eslint/no-unused-vars -- Some of these are declared only to be disposed of. */
import { setTimeout as sleep } from 'node:timers/promises';
import { init } from 'tsmpi';
import { onLastRank, runCase } from './cases.js';

function explode(): never {
  throw new Error('the cause');
}

function throughUniverse(): void {
  using universe = init();
  using copy = universe.self.dup();
  copy.irecv(new Int32Array(1));
  explode();
}

await runCase({
  universe: onLastRank(throughUniverse),

  async communicator() {
    using copy = init().world.dup();
    using _part = copy.split(0);
    await onLastRank(explode)();
  },

  // The exception reaches the top only after several turns of the event loop.
  slowly: onLastRank(async () => {
    await using _log = { [Symbol.asyncDispose]: () => sleep(50) };
    throughUniverse();
  }),

  caught: onLastRank(() => {
    try {
      throughUniverse();
    } catch (error) {
      console.error(`caught ${(error as Error).message}`);
      process.exitCode = 5;
    }
  }),

  suppressed: onLastRank(() => {
    using _second = { [Symbol.dispose]: () => JSON.parse('{') };
    explode();
  }),
});
