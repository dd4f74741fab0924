// For each fault of src/faults/table.ts, a legal use of MPI on 4 ranks that meets it. Run it with the names of cases.
import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Datatype, File, init, Op, partition, Port, PROC_NULL, ROOT, view, Window } from 'tsmpi';

const universe = init();
const { world, self, features } = universe;
const { rank, size } = world;
const { int32, uint8 } = Datatype;
const [next, previous] = [(rank + 1) % size, (rank + size - 1) % size];
const ints = (length, at) => Int32Array.from({ length }, (_, i) => at(i));
const same = (array, expected) => assert.deepEqual([...array], [...expected]);
const add = (input, inout) => inout.forEach((value, i) => (inout[i] = value + input[i]));

/** Runs `body`, which the way around may refuse. With that left out, it must work. */
function unlessRefused(error, body) {
  try {
    body();
  } catch (thrown) {
    if (process.env.TSMPI_WORKAROUNDS) throw thrown;
    assert.throws(() => assert.fail(thrown), error);
  }
}

/** Two groups of two ranks. */
const halves = () => world.split(rank >> 1).createIntercommunicator({ bridge: world, remoteLeader: rank < 2 ? 2 : 0 });

/** Makes a persistent collective, and checks three rounds, each with new data from `fill`. */
function rounds(make, fill, check) {
  if (!features.persistentCollectives) return;
  const request = make();
  for (let round = 1; round <= 3; round++) {
    fill(round);
    request.start().wait();
    check(round);
  }
  request.free();
}

/** Runs one round of a pair of partitioned requests, each of two partitions. Gives what arrived. */
function partitioned(send, receive) {
  for (const request of [receive, send]) request.start();
  for (const part of [0, 1]) send.ready(part);
  send.wait();
  const { data } = receive.wait();
  for (const request of [receive, send]) request.free();
  return data;
}

/** Rank 1 makes an access of over 2 GiB, which must bring its last element to rank 0. */
function accessLargely(access) {
  const data = new Float64Array(rank < 2 ? 2 ** 28 + 1 : 2);
  data[data.length - 1] = rank;
  const window = Window.create(world, data);
  window.withFence(() => rank === 1 && access(window, data));
  window.free();
  if (rank === 0) assert.equal(data.at(-1), 1);
}

const CASES = {
  'compare-and-swap'() {
    for (const window of [Window.allocate(world, BigInt64Array, 2), Window.create(world, new BigInt64Array(2))]) {
      const seen = window.withLock(0, () => window.compareAndSwap(0n, BigInt(rank + 1), 0), { shared: true });
      assert.equal(world.allreduce(Number(seen === 0n), 'sum'), 1);
      window.free();
    }
  },
  'receive-overrun'() {
    const whole = new Uint8Array(2 ** 22);
    const request = world.isend(new Uint8Array(2 ** 22).fill(1), next);
    assert.throws(() => world.recv(whole.subarray(0, 2 ** 21), previous), { code: 'MPI_ERR_TRUNCATE' });
    request.wait();
    assert.equal(whole.indexOf(1, 2 ** 21), -1);
  },
  'narrow-sums'() {
    for (const Type of [Int8Array, Uint8Array, Int16Array, Uint16Array]) {
      const value = 100 * 256 ** (Type.BYTES_PER_ELEMENT - 1);
      same(world.allreduce(new Type(1001).fill(value), 'sum'), new Type(1001).fill(value * size));
    }
  },
  'self-truncation'() {
    const request = self.irecv(new Uint8Array(8), 0);
    self.send(new Uint8Array(64), 0);
    assert.throws(() => request.wait(), { code: 'MPI_ERR_TRUNCATE' });
  },
  'freed-communicator'() {
    const comm = world.dup();
    const request = comm.irecv(new Uint8Array(8), previous);
    world.barrier();
    comm.send(new Uint8Array(64), next);
    comm.free();
    for (let i = 0; i < 8; i++) world.dup().free();
    assert.throws(() => request.wait(), { code: 'MPI_ERR_TRUNCATE' });
  },
  'backward-stride'() {
    const backwards = view(Uint8Array.of(1, 2, 3, 4, 5), Datatype.hvector(3, 1, -1, uint8), { offset: 2 });
    same(self.sendrecv(backwards, 0, new Uint8Array(3), 0).data, [3, 2, 1]);
  },
  // It shows only over UCX.
  'shifted-items'() {
    const into = new Uint8Array(4);
    world.sendrecv(Uint8Array.of(7), next, view(into, Datatype.hindexed([1], [2], uint8).resized(0, 1)), previous);
    same(into, [0, 0, 7, 0]);
  },
  'partitioned-tag'() {
    if (!features.partitioned) return;
    const receive = world.precvInit(new Int32Array(4), 2, previous);
    world.sendrecv(new Int32Array(4).fill(-1), next, new Int32Array(4), previous, { tag: 0 });
    same(
      partitioned(
        world.psendInit(
          ints(4, (i) => i),
          2,
          next,
        ),
        receive,
      ),
      [0, 1, 2, 3],
    );
  },
  'partitioned-gaps'() {
    if (!features.partitioned) return;
    const gapped = view(
      ints(8, (i) => i),
      int32.resized(0, 8),
      { count: 4 },
    );
    unlessRefused(/with gaps/, () =>
      same(
        partitioned(world.psendInit(gapped, 2, next), world.precvInit(new Int32Array(4), 2, previous)),
        [0, 2, 4, 6],
      ),
    );
  },
  'shifted-reduce'() {
    const shifted = Datatype.hindexed([20_000], [400_000], int32);
    const op = Op.create(add, { commutative: true });
    for (const count of [1, 8]) {
      const data = view(new Int32Array(100_000 + 20_000 * count).fill(1), shifted, { count });
      const sums = world.ireduce(data, op, 1).wait();
      if (rank === 1) assert.ok(sums.array.subarray(100_000).every((sum) => sum === size));
    }
  },
  'empty-neighbor-side'() {
    const chain = world.distGraphAdjacent({ sources: rank ? [rank - 1] : [], destinations: next ? [next] : [] });
    const [data, into] = [ints(next ? 2 : 0, () => rank), new Int32Array(rank ? 2 : 0)];
    for (const call of ['neighborAllgather', 'neighborAlltoall']) {
      same(chain[call](data, { into: into.fill(-1) }), rank ? [previous, previous] : []);
    }
  },
  'long-path'() {
    const base = world.objects.bcast(rank === 0 && mkdtempSync(join(tmpdir(), 'tsmpi-')), 0);
    const folder = join(base, ...Array(6).fill('f'.repeat(100)));
    mkdirSync(folder, { recursive: true });
    const file = File.open(world, join(folder, 'data'), 'w');
    file.writeAt(rank, Uint8Array.of(1));
    file.close();
    world.barrier();
    if (rank === 0) rmSync(base, { recursive: true });
  },
  'junk-in-gaps'() {
    const path = join(tmpdir(), `tsmpi-gaps-${process.pid}`);
    const file = File.open(self, path, 'w+', { deleteOnClose: true });
    file.setView(0, uint8, uint8.resized(0, 2));
    for (const start of [0, 1000, 2000]) file.writeAt(start, new Uint8Array(1000).fill(start / 1000 + 1));
    file.writeAt(3000, new Uint8Array(9000).fill(4));
    file.setView(0, uint8);
    const all = new Uint8Array(file.size);
    file.readAt(0, all);
    file.close();
    assert.ok(all.every((value, i) => i % 2 === 0 || value === 0));
  },
  'neighbor-order'() {
    const ring = world.split(rank >> 1).cartesian({ dims: [2, 1], periodic: [true, true] });
    const twice = world.distGraphAdjacent({ sources: [previous, previous], destinations: [next, next] });
    const other = 10 * (rank ^ 1);
    const expectations = [
      [ring, [other + 1, other, 10 * rank + 3, 10 * rank + 2]],
      [twice, [10 * previous, 10 * previous + 1]],
    ];
    for (const [comm, expected] of expectations) {
      const data = ints(expected.length, (i) => 10 * rank + i);
      const each = (array) => partition(array, Array(array.length).fill(1));
      same(comm.neighborAlltoall(data), expected);
      same(comm.ineighborAlltoall(data).wait(), expected);
      same(comm.neighborAlltoallv(each(data), { into: each(data.slice()) }), expected);
      same(comm.ineighborAlltoallv(each(data), { into: each(data.slice()) }).wait(), expected);
      if (features.persistentCollectives) same(comm.neighborAlltoallInit(data).start().wait(), expected);
    }
  },
  'negative-extent'() {
    const count = 5000;
    const backwards = (array) => view(array, int32.resized(0, -4), { count, offset: count - 1 });
    unlessRefused(/negative extent/, () => {
      const [sums, op] = [new Int32Array(count), Op.create(add)];
      const type = backwards(sums).datatype;
      const like = (array) => view(array, type, { count, offset: count - 1 });
      world.allreduce(like(ints(count, (i) => i)), op, { into: like(sums) });
      same(
        sums,
        ints(count, (i) => i * size),
      );
      const all = world.gather(backwards(ints(count, (i) => i)), 1, { into: new Int32Array(count * size) });
      if (rank === 1)
        same(
          all,
          ints(count * size, (i) => count - 1 - (i % count)),
        );
    });
  },
  'unsigned-extremes'() {
    for (const Type of [Uint8Array, Uint16Array, Uint32Array]) {
      const [huge] = Type.of(-1);
      same(world.allreduce(Type.of(rank ? 1 : huge), 'max'), [huge]);
      same(world.allreduce(Type.of(rank ? 1 : huge), 'min'), [1]);
    }
  },
  'padded-reduce-scatter'() {
    const [padded, op] = [int32.resized(0, 12), Op.create(add)];
    for (const comm of [world, world.split(Number(rank === 3))]) {
      const data = view(
        ints(6 * comm.size, (i) => i),
        padded,
        { count: 2 * comm.size },
      );
      for (const { array } of [comm.reduceScatterBlock(data, op), comm.ireduceScatterBlock(data, op).wait()]) {
        same([array[0], array[3]], [6 * comm.rank * comm.size, (6 * comm.rank + 3) * comm.size]);
      }
    }
  },
  'one-rank-messages'() {
    const comm = self.dup();
    const request = comm.irecv(new Int32Array(4));
    same(comm.alltoall(Int32Array.of(7)), [7]);
    same(comm.ialltoall(Int32Array.of(7)).wait(), [7]);
    comm.distGraph({ edges: [[0, 0]] }).free();
    comm.send(Int32Array.of(1), 0);
    assert.equal(request.wait().data[0], 1);
  },
  'one-rank-allgatherv'() {
    const into = () => ({ into: partition(new Int32Array(3), [1], [2]) });
    same(self.allgatherv(Int32Array.of(7), into()), [0, 0, 7]);
    same(self.iallgatherv(Int32Array.of(7), into()).wait(), [0, 0, 7]);
  },
  'large-ibcast'() {
    const pair = world.split(rank < 2 ? 0 : undefined);
    if (!pair) return;
    const data = new Uint8Array(2 ** 31 + 8);
    data[2 ** 31] = Number(rank === 0);
    unlessRefused(/limit is 2147483647/, () => assert.equal(pair.ibcast(data, 0).wait()[2 ** 31], 1));
  },
  'large-allgatherv'() {
    const pair = world.split(rank < 2 ? 0 : undefined);
    if (!pair || !features.largeCount) return;
    const counts = [2 ** 31 + 2 ** 16, 2 ** 27];
    const all = new Uint8Array(counts[0] + counts[1]);
    all[rank === 0 ? counts[0] - 1 : counts[0]] = 1;
    pair.allgatherv(all, { into: partition(all, counts) });
    same(all.subarray(counts[0] - 1, counts[0] + 1), [1, 1]);
  },
  'large-bsend'() {
    if (rank > 0 || !features.largeCount) return;
    const data = new Uint8Array(2 ** 31 + 8);
    unlessRefused(/are limited to/, () => {
      self.send(data, 0, { mode: 'buffered' });
      assert.equal(self.recv(data, 0).count, data.length);
    });
  },
  'large-put'() {
    accessLargely((window, data) => window.put(data, 0));
  },
  'large-accumulate'() {
    accessLargely((window, data) => window.accumulate(data, 'sum', 0));
  },
  'empty-subgrid'() {
    assert.equal(world.cartesian({ dims: [0] }).sub([false]).size, 1);
  },
  'inherited-topology'() {
    const grid = world.cartesian({ dims: [0] });
    assert.equal(grid.createGroup(grid.group().incl([0, 1]))?.dims, undefined);
  },
  'graph-on-grid'() {
    const ranks = [...Array(world.size).keys()];
    const ring = { sources: [ranks.at(rank - 1)], destinations: [(rank + 1) % world.size] };
    for (const parent of [world.cartesian({ dims: [0] }), world.graph({ neighbors: ranks.map(() => []) })]) {
      for (const graph of [parent.distGraphAdjacent(ring), parent.distGraph({ edges: [[rank, ...ring.destinations]] })])
        assert.deepEqual([...graph.neighborAllgather(rank)], ring.sources);
      assert.deepEqual(parent.distGraphAdjacent(ring).cartesian({ dims: [0] }).dims, [world.size]);
    }
  },
  'surplus-rank'() {
    assert.equal(world.cartesianMap({ dims: [1] }), rank === 0 ? 0 : undefined);
  },
  'proc-null-request'() {
    const data = new Int32Array(1);
    for (const request of [world.sendInit(data, PROC_NULL), world.recvInit(data, PROC_NULL)]) request.free();
    rounds(
      () => world.bcastInit(data, 0),
      (round) => data.fill(rank ? 0 : round),
      (round) => same(data, [round]),
    );
  },
  'reduce-in-place'() {
    const data = new Int32Array(10_000).fill(1);
    world.reduce(data, 'sum', 1, { into: data });
    if (rank === 1) same(data, new Int32Array(10_000).fill(size));
  },
  'persistent-gather'() {
    for (const root of [0, 1]) {
      const [data, into] = [new Int32Array(2), new Int32Array(2 * size)];
      rounds(
        () => world.gatherInit(data, root, { into }),
        (round) => data.fill(10 * round + rank),
        (round) =>
          rank === root &&
          same(
            into,
            ints(2 * size, (i) => 10 * round + (i >> 1)),
          ),
      );
    }
  },
  'persistent-scatter'() {
    const [data, into] = [new Int32Array(2 * size), new Int32Array(2)];
    const fill = (round) => data.set(ints(2 * size, (i) => 10 * round + (i >> 1)));
    for (const root of [0, 1]) {
      rounds(
        () => world.scatterInit(data, root, { into }),
        fill,
        (round) => same(into, Array(2).fill(10 * round + rank)),
      );
    }
    const inter = halves();
    const share = () => inter.reduceScatterBlockInit(data.subarray(0, 4), 'sum', { into });
    rounds(share, fill, (round) => same(into, Array(2).fill(2 * (10 * round + inter.rank))));
  },
  'persistent-allgather'() {
    for (const comm of [world, world.split(Number(rank === 3))]) {
      const gapped = int32.resized(0, 8);
      const [data, into] = [new Int32Array(4), new Int32Array(4 * comm.size)];
      const all = view(into, gapped, { count: 2 * comm.size });
      for (let again = 0; again < 3; again++) {
        rounds(
          () => comm.allgatherInit(view(data, gapped, { count: 2 }), { into: all }),
          (round) => data.fill(10 * round + comm.rank),
          (round) =>
            same(
              into,
              ints(into.length, (i) => (i % 2 ? 0 : 10 * round + (i >> 2))),
            ),
        );
      }
      gapped.free();
    }
    const [data, into] = [new Int32Array(1), new Int32Array(2)];
    rounds(
      () => halves().allgatherInit(data, { into }),
      (round) => data.fill(round),
      (round) => same(into, [round, round]),
    );
  },
  'intergroup-bcast'() {
    const root = rank >= 2 ? 1 : rank === 1 ? ROOT : PROC_NULL;
    const data = halves()
      .ibcast(Int32Array.of(rank === 1 ? 7 : -rank), root)
      .wait();
    if (rank >= 2) same(data, [7]);
  },
  'neighbor-alltoallw'() {
    const leaves = [1, 2, 3];
    const star = world.distGraphAdjacent({ sources: rank ? [] : leaves, destinations: rank ? [0] : [] });
    const parts = (all = new Int32Array(3)) => (rank ? [] : leaves.map((leaf) => all.subarray(leaf - 1, leaf)));
    const data = rank ? [Int32Array.of(rank)] : [];
    for (const got of [
      star.neighborAlltoallw(data, { into: parts() }),
      star.ineighborAlltoallw(data, { into: parts() }).wait(),
    ]) {
      same(
        got.map(([value]) => value),
        rank ? [] : leaves,
      );
    }
  },
  'partial-element'() {
    const request = self.isend(new Uint8Array(6), 0);
    assert.throws(() => self.recv(new Int32Array(2), 0), { code: /MPI_ERR_(TYPE|TRUNCATE)/ });
    request.wait();
  },
  'empty-member'() {
    const type = Datatype.struct([1, 1], [0, 40], [int32, Datatype.contiguous(0, int32)]);
    assert.equal(type.trueExtent, 4);
    const spaced = Datatype.struct([1, 1], [0, 2], [uint8, Datatype.indexed([0], [0], uint8)]);
    const into = new Uint8Array(8);
    self.sendrecv(Uint8Array.of(1, 2), 0, view(into, spaced, { count: 2 }), 0);
    assert.equal(into.indexOf(2), spaced.extent);
  },
  'shifted-window'() {
    const memory = new Int32Array(1024).subarray(1, 9);
    const window = Window.create(world, memory);
    window.withFence(() => window.put(Int32Array.of(7), next));
    same(memory, [7, 0, 0, 0, 0, 0, 0, 0]);
    window.free();
  },
  'empty-epoch'() {
    const window = Window.allocate(world, Int32Array, 1);
    window.post([previous]);
    world.barrier();
    for (const noCheck of [true, false]) window.withAccess([], () => {}, { noCheck });
    window.withAccess([next], () => window.put(Int32Array.of(7), next));
    window.wait();
    window.free();
  },
  'local-flush'() {
    for (let i = 0; i < 10; i++) {
      const window = Window.create(world, Int32Array.of(7, 0));
      const [got, data] = [new Int32Array(1), new Int32Array(1)];
      window.lockAll();
      for (const flush of [() => window.flushLocalAll(), () => window.flushLocal(0)]) {
        got[0] = 0;
        window.get(got, 0);
        window.put(data, next, { offset: 1 });
        flush();
        assert.equal(got[0], 7);
        window.flush(next);
      }
      window.unlockAll();
      window.free();
    }
  },
  'universe-size'() {
    if (rank > 0) return;
    const code = "require('tsmpi').init().universeSize";
    const options = { cwd: import.meta.dirname, timeout: 15_000, killSignal: 'SIGKILL', stdio: 'ignore' };
    assert.equal(spawnSync(process.execPath, ['-e', code], options).status, 0);
  },
  'no-spawn'() {
    if (!features.spawn) return;
    world.spawnScript(new URL(import.meta.url), { ranks: 1 }).disconnect();
  },
  'no-ports'() {
    if (!features.ports) return;
    const pair = world.split(rank >> 1);
    const port = rank === 0 ? Port.open() : undefined;
    const name = world.objects.bcast(port?.name, 0);
    (rank < 2 ? pair.accept(port) : pair.connect(name)).disconnect();
    port?.free();
  },
  // It leaves a request behind, so it comes last.
  'finalize-stall'() {
    if (rank !== 0) return;
    // By then the others are in MPI_Finalize.
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 500);
    world.isend(new Uint8Array(2 ** 22), 1, { tag: 5 });
    world.iallreduce(new Float64Array(2 ** 18), 'sum');
  },
};

universe.parent?.disconnect();
for (const name of process.argv.slice(2)) {
  CASES[name]();
  if (rank === 0) console.log(`done: ${name}`);
}
