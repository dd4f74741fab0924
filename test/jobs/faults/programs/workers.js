// Workers that use MPI, and end in every way. Each case has a `main` part and a `worker` part.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { isMainThread, parentPort, Worker, workerData } from 'node:worker_threads';
import { Communicator, init } from 'tsmpi';

const LARGE = 1 << 20;
const start = (part, data) => new Worker(new URL(import.meta.url), { workerData: { part, data } });
const ended = (worker) => new Promise((resolve) => worker.on('error', () => {}).on('exit', resolve));
const multiple = () => init({ threads: 'multiple' });

const workerParts = {
  refused() {
    assert.throws(init, (error) => (parentPort.postMessage({ code: error.code, message: error.message }), true));
  },

  async talk({ shared, index }) {
    const universe = init();
    assert.throws(() => universe.finalize(), /only the main thread/);
    const comm = Communicator.from(shared);
    parentPort.postMessage('taken');
    const other = 1 - comm.rank;
    const request = comm.irecv(new Float64Array(LARGE), other);
    await comm.isend(new Float64Array(LARGE).fill(index), other);
    assert.equal((await request).data[LARGE - 1], index);
    assert.deepEqual(await comm.iallreduce(Int32Array.of(index, 1), 'sum'), Int32Array.of(2 * index, 2));
    assert.deepEqual(comm.objects.allgather({ index }), [{ index }, { index }]);
    comm.free();
  },

  async leavePending({ shared, how }) {
    const comm = Communicator.from((init(), shared));
    comm.irecv(new Int32Array(LARGE), 1, { tag: 1 });
    comm.recvInit(new Int32Array(LARGE), 1, { tag: 2 }).start();
    comm.isend(new Int32Array(LARGE).fill(3), 1, { tag: 3 });
    comm.iallreduce(new Int32Array(LARGE).fill(4), 'sum');
    parentPort.postMessage('posted');
    if (how === 'exit') process.exit(3);
    if (how === 'throw') throw new Error('the cause');
    if (how === 'terminate') comm.recv(new Int32Array(LARGE), 1, { tag: 4 });
  },

  block(call) {
    const { world } = init();
    world.isend(new Int32Array(LARGE), 1 - world.rank, { tag: 7 });
    parentPort.postMessage('blocking');
    if (call === 'barrier') world.barrier();
    else world.recv(new Int32Array(1), 1 - world.rank, { tag: 8 });
  },

  explode(tell) {
    const { world } = init();
    if (tell) world.send(new Int32Array(1), 0);
    throw new Error('the cause');
  },

  async outlive() {
    const { self } = init();
    parentPort.postMessage('started');
    await once(parentPort, 'message');
    assert.throws(() => self.barrier(), { code: 'ERR_MPI_FINALIZED' });
  },
};

const mainParts = {
  async levels() {
    console.log(JSON.stringify((await once(start('refused'), 'message'))[0]));
    init();
    console.log(JSON.stringify((await once(start('refused'), 'message'))[0]));
    assert.throws(multiple, { code: 'ERR_MPI_THREAD_LEVEL' });
  },

  async share() {
    const universe = multiple();
    const copies = [0, 1].map(() => universe.world.dup());
    const offers = copies.map((copy) => copy.share());
    const workers = offers.map((shared, index) => start('talk', { shared, index }));
    const exits = workers.map((worker) => once(worker, 'exit'));
    // The Worker's handle keeps the communicator alive.
    await Promise.all(workers.map((worker, i) => once(worker, 'message').then(() => copies[i].free())));
    assert.deepEqual(await Promise.all(exits), [[0], [0]]);
    assert.throws(() => Communicator.from(offers[0]), { code: 'ERR_MPI_FREED' });
    console.log(`sum ${universe.world.allreduce(1, 'sum')}`);

    const late = start('outlive');
    await once(late, 'message');
    universe.finalize();
    late.postMessage('finalized');
    assert.deepEqual(await once(late, 'exit'), [0]);
  },

  // Rank 1 answers only when rank 0's Worker has gone and its memory has been given to other arrays.
  async endings() {
    const { world } = multiple();
    for (const how of ['return', 'exit', 'throw', 'terminate']) {
      const comm = world.dup();
      if (world.rank === 0) {
        const worker = start('leavePending', { shared: comm.share(), how });
        if (how === 'terminate') worker.once('message', () => sleep(20).then(() => worker.terminate()));
        const status = await ended(worker);
        const reused = Array.from({ length: 6 }, () => new Int32Array(LARGE).fill(-1));
        await world.ibarrier();
        for (const tag of [1, 2, 4]) assert.equal(comm.recv(Int32Array, 1, { tag }).data[LARGE - 1], tag);
        world.barrier();
        assert.ok(reused.every((array) => array.every((value) => value === -1)));
        console.log(`${how}: status ${status}`);
      } else {
        await world.ibarrier();
        for (const tag of [1, 2, 4]) comm.send(new Int32Array(LARGE).fill(tag), 0, { tag });
        assert.deepEqual(comm.recv(Int32Array, 0, { tag: 3 }).data, new Int32Array(LARGE).fill(3));
        assert.deepEqual(comm.iallreduce(new Int32Array(LARGE).fill(1), 'sum').wait(), new Int32Array(LARGE).fill(5));
        world.barrier();
      }
      comm.free();
    }
  },

  async mainExits(call, status) {
    const { world } = multiple();
    if (world.rank === 1) return;
    await once(start('block', call), 'message');
    await sleep(100);
    process.exit(Number(status));
  },

  unhandled() {
    const { world } = multiple();
    if (world.rank === 0) world.barrier();
    else start('explode');
  },

  async mainBlocked() {
    const { world } = multiple();
    if (world.rank === 1) {
      start('explode', true);
      world.barrier();
    }
    await world.irecv(new Int32Array(1), 1);
    await sleep(3500);
    world.abort(6);
  },
};

if (isMainThread) await mainParts[process.argv[2]](...process.argv.slice(3));
else await workerParts[workerData.part](workerData.data);
