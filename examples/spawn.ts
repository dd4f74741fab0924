// A job starts two more processes, which run this same file, and each computes its share of π for it.
import assert from 'node:assert/strict';
import { init, PROC_NULL, ROOT } from 'tsmpi';

const { world, parent, features } = init();

if (parent) {
  const steps = parent.bcast(0, 0);
  let share = 0;
  for (let i = world.rank; i < steps; i += world.size) share += 4 / (1 + ((i + 0.5) / steps) ** 2) / steps;
  parent.reduce(share, 'sum', 0);
  parent.disconnect();
} else if (features.spawn) {
  const children = world.spawnScript(import.meta.url, { ranks: 2 });
  // On an intercommunicator, the root says so, and the rest of its group stands by.
  const root = world.rank === 0 ? ROOT : PROC_NULL;
  children.bcast(100_000, root);
  const pi = children.reduce(0, 'sum', root);
  children.disconnect();
  if (pi !== undefined) {
    assert.ok(Math.abs(pi - Math.PI) < 1e-9);
    console.log(`${children.remoteSize} spawned processes found π = ${pi}`);
  }
} else if (world.rank === 0) console.log('skipped: this MPI cannot spawn processes');
