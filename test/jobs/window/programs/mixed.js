// Rank 0 of a job whose rank 1 is mixed.c.
import assert from 'node:assert/strict';
import { init, Window } from 'tsmpi';

const { world } = init();

const win = Window.allocate(world, Int32Array, 2, { lengths: [2, 4] });
win.local.set([10, 0]);
win.withFence(() => win.put(Int32Array.of(1, 2), 1, { offset: 2 }));
assert.deepEqual([...win.local], [10, 77]);
win.withLock(1, () => {
  assert.equal(win.fetchAndOp(5, 'sum', 1, { offset: 3 }), 2);
  assert.throws(() => win.put(Int32Array.of(1), 1, { offset: 4 }), RangeError);
});
world.barrier();
win.free();

const dynamic = Window.createDynamic(world, Int32Array, { trusted: true });
const [address] = world.recv(BigInt64Array, 1).data;
const at = BigInt64Array.of(address, 2n, 0n, 0n);
dynamic.withFence(() => dynamic.put(Int32Array.of(42), 1, { at, offset: 1 }));
dynamic.free();
console.log('Node agrees');
