// A pool whose workers are all this process, for the parts that need no MPI: the scheduling and the journal.
import { coordinate } from '../../../src/pool/coordinator.ts';
import { Dispatcher } from '../../../src/pool/dispatcher.ts';
import { runTask } from '../../../src/pool/task.ts';

export const range = (count) => Array.from({ length: count }, (_, i) => i);

export async function turns(count) {
  while (count-- > 0) await new Promise(setImmediate);
}

export async function collect(results) {
  const all = [];
  for await (const result of results) all.push(result);
  return all;
}

/** Stands in for the addon's lock on a file, which gives 0 or -errno. */
export async function lockWith(tryLockFile) {
  // As the pool loads its journal. Under mocha and tsx, a static import gives another copy of a module.
  const { bindAddon } = await import('../../../src/native/addon.ts');
  bindAddon({ tryLockFile });
}

/** A task gets `{ rank, team }` after its input. `abort` is told when the pool would end the job. */
export function inProcess(workers, tasks, main, abort) {
  const dispatcher = new Dispatcher(range(workers + 1).slice(1), {
    async start(rank, { terms: { task }, input }, team) {
      await turns(1);
      dispatcher.finish(rank, await runTask({ [task]: (value) => tasks[task](value, { rank, team }) }, task, input));
    },
    disband() {},
    abort,
  });
  return coordinate(dispatcher, Object.keys(tasks), main);
}
