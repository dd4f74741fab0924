// Runs the case that the first argument names.
import { writeSync } from 'node:fs';
import { init } from 'tsmpi';

/** Tells the test when the fault happened, and which process to look for afterwards. */
export function note(name, value) {
  writeSync(1, `@${name} ${value}\n`);
}

/** Every rank but the last waits for a message that never comes. The last one calls `fault`. */
export function onLastRank(fault, options) {
  return () => {
    const universe = init(options);
    const { world } = universe;
    note('pid', process.pid);
    world.barrier();
    if (world.rank < world.size - 1) return world.recv(new Int32Array(1), world.size - 1, { tag: 99 });
    note('fault', Date.now());
    return fault(universe);
  };
}

export function runCase(cases) {
  return cases[process.argv[2]](...process.argv.slice(3));
}
