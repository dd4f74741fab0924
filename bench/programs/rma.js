// Rank 0 puts to and gets from rank 1, under one lock, with a flush after each access.
import { Window } from 'tsmpi';
import { filled, measure, world } from './measure.js';

const MOST = 16 << 20;
const win = Window.allocate(world, Uint8Array, MOST);
win.local.fill(0x3f);
const memory = filled(Uint8Array, MOST);
const isOrigin = world.rank === 0;

function put(data, repeats) {
  for (let i = 0; isOrigin && i < repeats; i++) {
    win.put(data, 1);
    win.flush(1);
  }
}

function get(into, repeats) {
  for (let i = 0; isOrigin && i < repeats; i++) {
    win.get(into, 1);
    win.flush(1);
  }
}

win.lockAll();
for (const [size, bytes] of Object.entries({ '8 B': 8, '1 MiB': 1 << 20, '16 MiB': MOST })) {
  const data = memory.subarray(0, bytes);
  await measure(`put ${size}`, 1, (repeats) => put(data, repeats));
  await measure(`get ${size}`, 1, (repeats) => get(data, repeats));
}
win.unlockAll();
win.free();
