// Correct programs that look like wrong ones. It needs 4 ranks.
import assert from 'node:assert/strict';
import { ANY_SOURCE, ANY_TAG, Datatype, init, partition, PROC_NULL, record, ROOT, view, waitAll } from 'tsmpi';

const { world } = init();
const { rank, size } = world;
const peer = rank ^ 1;

// Equal signatures in other layouts, and bytes for anything.
const column = Datatype.vector(4, 1, 4, Datatype.float64);
const Particle = record({ id: 'int32', charge: 'int32' });
world.sendrecv(view(new Float64Array(16), column), peer, new Float64Array(4), peer);
world.sendrecv(Particle.array(2), peer, new Int32Array(9), peer);
world.sendrecv(new Float64Array(2), peer, new ArrayBuffer(16), peer);
world.sendrecv(new DataView(new ArrayBuffer(8)), peer, new Int32Array(2), peer);
world.sendrecv(view(world.pack(Int32Array.of(1)), Datatype.packed, { count: 4 }), peer, new Int32Array(1), peer);
world.sendrecv(new Float64Array(0), peer, new Int32Array(1), peer);
world.bcast(rank === 0 ? view(new Float64Array(16), column) : new Float64Array(4), 0);
world.bcast(rank === 0 ? new Int32Array(2) : new ArrayBuffer(8), 0);
world.gatherv(rank === 1 ? new ArrayBuffer(4) : new Int32Array(1), 0, {
  into: partition(new Int32Array(size), [1, 1, 1, 1]),
});

// What the program sees of messages and of errors is unchanged.
const sending = world.isend(Int32Array.of(1, 2, 3), peer, { tag: 4 });
assert.deepEqual({ ...world.probe(peer) }, { source: peer, tag: 4, byteLength: 12 });
assert.throws(() => world.recv(new Int32Array(2), peer), { code: 'MPI_ERR_TRUNCATE' });
sending.wait();
const row = Float64Array.of(rank, 1, 2);
assert.throws(() => world.sendrecv(row.subarray(0, 2), peer, row.subarray(1), peer), { code: 'ERR_MPI_OVERLAP' });
assert.throws(() => world.isend(new Int32Array(new ArrayBuffer(80, { maxByteLength: 96 })), peer), TypeError);
const grid = Float64Array.from({ length: 16 }, (_, i) => 100 * rank + i);
world.sendrecvReplace(view(grid, column, { offset: 1 }), peer, peer);
assert.deepEqual([grid[0], grid[1], grid[13]], [100 * rank, 100 * peer + 1, 100 * peer + 13]);
world.barrier();
assert.equal(world.iprobe(), undefined);
world.barrier();

// Sends that come first, but do not rely on buffering.
const early = world.isend(Int32Array.of(rank), peer);
world.recv(Int32Array, peer);
early.wait();
const posted = world.irecv(new Int32Array(1), peer);
world.send(Int32Array.of(rank), peer);
posted.wait();
world.send(Int32Array.of(rank), PROC_NULL);
await Promise.all([
  world.isend(Int32Array.of(rank), peer),
  new Promise((resolve) => setTimeout(resolve, 20)).then(() => world.irecv(new Int32Array(1), peer)),
]);

// Messages of many types share a few tags, are received in every way, and complete in any order.
let seed = 1;
const random = (limit) => (seed = (seed * 48271) % 2147483647) % limit;
const types = [Int32Array, Float32Array, Uint32Array];
const messages = Array.from({ length: 300 }, (_, i) => ({ i, Type: types[random(3)], tag: random(3) }));
const pair = world.split(rank >> 1);
const sends = messages.map(({ i, Type, tag }) => pair.isend(Type.of(i), 1 - pair.rank, { tag }));
const receives = messages.map(({ i, Type, tag }) => {
  const [source, options] = [random(2) ? ANY_SOURCE : 1 - pair.rank, { tag: random(2) ? ANY_TAG : tag }];
  if (random(8) === 0) pair.irecv(new BigInt64Array(1), source, { tag: 3 }).cancel();
  const way = random(8);
  const message = way === 0 ? pair.mprobe(source, options) : undefined;
  const request = way === 1 ? pair.recvInit(new Type(1), source, options).start() : undefined;
  const plain = way > 1 ? pair.irecv(new Type(1), source, options) : undefined;
  return { i, order: random(1000), request, take: () => message?.recv(Type) ?? (request ?? plain).wait() };
});
for (const { i, take, request } of receives.sort((a, b) => a.order - b.order)) {
  assert.equal(take().data[0], i);
  request?.free();
}
waitAll(sends);

// Nonblocking collectives on two communicators start in opposite orders, and so complete the new communicators.
const copy = world.dup();
const [first, second] = rank % 2 ? [world, copy] : [copy, world];
const made = new Map([first.idup(), second.idup()].map((request, i) => [[first, second][i], request]));
waitAll([...made.values()]);
for (const comm of [world, copy].map((parent) => made.get(parent).wait())) {
  comm.sendrecv(Int32Array.of(1), peer, new Int32Array(1), peer);
  assert.equal(comm.allreduce(1, 'sum'), size);
  comm.free();
}

// The groups of an intercommunicator differ in size, in how they name the root, and in how much they send.
const side = world.split(rank === 0 ? 0 : 1);
const inter = side.createIntercommunicator({ bridge: world, remoteLeader: rank === 0 ? 1 : 0 });
inter.bcast(new Int32Array(3), rank === 0 ? 1 : rank === 2 ? ROOT : PROC_NULL);
inter.reduce(new Int32Array(3), 'sum', rank === 0 ? 1 : rank === 2 ? ROOT : PROC_NULL);
inter.allgather(new Int32Array(rank === 0 ? 5 : 2), { into: new Int32Array(rank === 0 ? 6 : 5) });

await import('./legal-orders.js');
await import('./legal-memory.js');
await import('./legal-windows.js');

for (const handle of [inter, side, copy, pair, column, Particle]) handle.free();
