// One copy of a large table for each host. Its ranks fill it together, and then all read it as an ordinary array.
import assert from 'node:assert/strict';
import { init, Window } from 'tsmpi';

const { world } = init();
const ENTRIES = 100_000;
const angle = (i: number) => (Math.PI * (i + 0.5)) / ENTRIES;

using host = world.splitShared();
using win = Window.allocateShared(host, Float64Array, host.rank === 0 ? ENTRIES : 0);
const sines = win.shared(0);

// The closing fence shows each rank the others' writes.
win.withFence(() => {
  const bound = (rank: number) => Math.floor((ENTRIES * rank) / host.size);
  for (let i = bound(host.rank); i < bound(host.rank + 1); i++) sines[i] = Math.sin(angle(i));
});

const integral = (sines.reduce((sum, sine) => sum + sine) * Math.PI) / ENTRIES;
assert.ok(Math.abs(integral - 2) < 1e-9, `the integral of sin over [0, π] came to ${integral}`);

const copies = world.allreduce(host.rank === 0 ? 1 : 0, 'sum');
if (world.rank === 0) console.log(`${world.size} ranks read ${ENTRIES} sines, stored on ${copies} host(s) once each`);
