// Drops the memory of a window and the buffers of its accesses, and collects garbage before they complete.
import assert from 'node:assert/strict';
import { setImmediate as turn } from 'node:timers/promises';
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { init, Window } from 'tsmpi';

setFlagsFromString('--expose-gc');
const gc = runInNewContext('gc');
const { world } = init();
const other = 1 - world.rank;
const LENGTH = 1 << 18;

async function survivors(references) {
  await turn();
  gc();
  return references.filter((reference) => reference.deref() !== undefined).length;
}

const win = Window.create(world, new Int32Array(2 * LENGTH).fill(1));
const forgotten = [0].map(() => new WeakRef(Window.create(world, new Int32Array(LENGTH)).local));
function access(call, offset) {
  const buffer = new Int32Array(LENGTH).fill(7);
  win[call](buffer, other, { offset });
  return new WeakRef(buffer);
}

win.lockAll();
const buffers = [access('put', 0), access('get', LENGTH)];
win.flush(world.rank);
assert.equal(await survivors(buffers), 2);
win.flush(other);
assert.equal(await survivors(buffers), 0);
win.unlockAll();
assert.equal(await survivors(forgotten), 1);
win.free();
assert.deepEqual([win.local[0], win.local[LENGTH - 1], win.local[LENGTH]], [7, 7, 1]);
