// Uses each kind of window between hosts that have two ranks each.
import assert from 'node:assert/strict';
import { init, Window } from 'tsmpi';

const { world } = init();
const { rank, size } = world;
const [far, back] = [(rank + 2) % size, (rank + size - 2) % size];
const LENGTH = 1 << 15;

const dynamic = Window.createDynamic(world, BigInt64Array);
const attached = new BigInt64Array(LENGTH);
const tickets = world.allgather(dynamic.attach(attached));

for (const win of [
  Window.allocate(world, BigInt64Array, LENGTH),
  Window.create(world, new BigInt64Array(LENGTH)),
  dynamic,
]) {
  const place = (target, offset) => ({
    offset,
    at: win === dynamic ? tickets.subarray(4 * target, 4 * target + 4) : undefined,
  });
  win.withFence(() => win.put(new BigInt64Array(LENGTH - 2).fill(BigInt(rank)), far, place(far, 2)));
  assert.equal((win === dynamic ? attached : win.local).at(-1), BigInt(back));
  const [number, old] = win.withLockAll(() => [
    win.fetchAndOp(1n, 'sum', 0, place(0, 0)),
    win.compareAndSwap(0n, 2n ** 40n, 0, place(0, 1)),
  ]);
  assert.equal(world.allreduce(number, 'sum'), BigInt((size * (size - 1)) / 2));
  assert.equal(world.allreduce(old, 'sum'), BigInt(size - 1) * 2n ** 40n);
  win.free();
}

assert.throws(() => Window.allocateShared(world, Int32Array, 1), /splitShared/);
const host = world.splitShared();
const shared = Window.allocateShared(host, Int32Array, 1);
shared.withFence(() => shared.local.fill(rank));
assert.equal(shared.shared(1 - host.rank)[0], rank ^ 1);
if (rank === 0) console.log('checked');
