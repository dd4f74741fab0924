// Part of legal.js: uses of windows that look like wrong ones.
import assert from 'node:assert/strict';
import { Datatype, init, Window } from 'tsmpi';

const { world } = init();
const { rank, size } = world;
const [next, previous] = [(rank + 1) % size, (rank + size - 1) % size];
const copy = world.dup();
const window = Window.allocate(copy, Int32Array, 2 * size);
copy.free();
const own = Int32Array.of(rank);

// Interleaved puts, reads of one element by all, and atomic accesses to another.
const comb = Datatype.vector(2, 1, size, Datatype.int32);
window.fence();
window.put(Int32Array.of(rank, rank), 0, { offset: rank, datatype: comb });
const sum = new Int32Array(1);
window.get(sum, 1);
window.accumulate(own, 'sum', 1, { offset: 1 });
assert.equal(sum[0], -1515870811);
window.fence();
assert.equal(sum[0], 0);

// Locks after a fence that closed an epoch, also on the ranks that only were targets.
if (rank === 1) window.put(own, 2);
window.fence();
window.withLock(1, () => window.get(sum, 1, { offset: 1 }), { shared: true });
assert.equal(sum[0], 6);
world.barrier();

// A value goes round the ring, fetched into the window itself and passed on from there in the next epoch.
window.fence();
window.local[0] = rank;
for (let step = 0; step < size; step++) {
  window.fence();
  window.get(window.local.subarray(step + 1, step + 2), previous, { offset: step });
}
window.fence({ noSucceed: true });
assert.equal(window.local[size], rank);
world.barrier();

// Writes to one element under shared locks, which messages put in order.
window.lockAll();
if (rank > 0) world.recv(sum, previous);
window.put(own, 0);
window.flush(0);
if (next > 0) world.send(own, next);
window.unlockAll();
world.barrier();

// Readers and writers contend for one lock.
for (let i = 0; i < 20; i++) {
  window.withLock(0, () => window.get(sum, 0), { shared: true });
  window.withLock(0, () => {
    window.rget(sum, 0).wait();
    sum[0]++;
    window.rput(sum, 0).wait();
    sum[0] = 0;
  });
}
world.barrier();
if (rank === 0) window.withLock(0, () => assert.equal(window.local[0], size - 1 + 20 * size));
world.barrier();

for (let round = 0; round < 3; round++) {
  window.post([previous]);
  window.withAccess([next], () => window.put(own, next));
  if (round === 1) while (!window.test());
  else window.wait();
}
window.free();
comb.free();

// A lock on a rank that computes, and so cannot grant it, and then on one that is back. Some libraries wait for it too.
const shared = Window.allocateShared(world, Int32Array, 1);
const bump = () => shared.withLock(0, () => Atomics.add(shared.shared(0), 0, 1));
if (rank === 1) bump();
if (rank === 0) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 650);
world.barrier();
bump();
world.barrier();
assert.equal(shared.shared(0)[0], 1 + size);
shared.free();
