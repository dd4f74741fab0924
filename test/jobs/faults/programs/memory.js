// Tries to make MPI touch memory that is not, or no longer, the buffer's. Runs on 2 ranks, and prints each case passed.
import assert from 'node:assert/strict';
import { setImmediate as turn } from 'node:timers/promises';
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { MessageChannel } from 'node:worker_threads';
import { Communicator, Datatype, init, Op, PROC_NULL, view, waitAll } from 'tsmpi';

setFlagsFromString('--expose-gc');
const gc = runInNewContext('gc');
const { world, self } = init();
const other = 1 - world.rank;
// Large enough to get a mapping of its own, so that a write after it is freed is a crash.
const BYTES = 1 << 22;
const filled = (value, length = BYTES) => Buffer.alloc(length, value);
const same = (array, value) => filled(value, array.length).equals(array);

async function collect() {
  gc();
  await turn();
  gc();
}

/** Runs `meddle` while a receive into `make()` is pending. The data must still arrive. */
async function underReceive(make, meddle) {
  const request = world.irecv(make(), other);
  await meddle();
  await collect();
  world.barrier();
  world.send(filled(9), other);
  const { data, count } = request.wait();
  assert.equal(count, BYTES);
  return data;
}

const byteStream = (source) => new ReadableStream({ type: 'bytes', ...source });
const DETACHING = {
  structuredClone: (buffer) => void structuredClone(buffer, { transfer: [buffer] }),
  postMessage: (buffer) => new MessageChannel().port1.postMessage(buffer, [buffer]),
  transfer: (buffer) => void buffer.transfer?.(),
  'transfer to another length': (buffer) => void buffer.transfer?.(8),
  transferToFixedLength: (buffer) => void buffer.transferToFixedLength?.(8),
  'a BYOB read': async (buffer) => {
    const stream = byteStream({ pull: (controller) => controller.enqueue(new Uint8Array(1)) });
    await stream.getReader({ mode: 'byob' }).read(new DataView(buffer));
  },
  'a byte stream': (buffer) => void byteStream({ start: (controller) => controller.enqueue(new Uint8Array(buffer)) }),
};

const cases = {};

for (const [route, detach] of Object.entries(DETACHING)) {
  cases[`${route} under a pending receive`] = async () => {
    const array = new Uint8Array(BYTES);
    const refusal = async () => detach(array.buffer);
    await underReceive(
      () => array,
      () => refusal().catch((error) => assert.match(error.name, /TypeError|DataCloneError/)),
    );
    assert.ok(array.length === BYTES && same(array, 9));
  };
}

Object.assign(cases, {
  async 'answering a BYOB request under a pending receive'() {
    const { promise, controller } = await new Promise((resolve) => {
      const stream = byteStream({ pull: (controller) => resolve({ promise, controller }) });
      const promise = stream.getReader({ mode: 'byob' }).read(new Uint8Array(BYTES));
    });
    promise.catch(() => {});
    const request = controller.byobRequest;
    const data = await underReceive(
      () => request.view,
      () => {
        assert.throws(() => request.respond(1), TypeError);
        assert.throws(() => controller.enqueue(new Uint8Array(1)), TypeError);
      },
    );
    assert.ok(data.length === BYTES && same(data, 9));
  },

  async 'buffers that MPI never held can still be detached'() {
    for (const [route, detach] of Object.entries(DETACHING)) {
      const array = new Uint8Array(BYTES);
      world.bcast(array, 0);
      await detach(array.buffer);
      const exists = !route.startsWith('transfer') || 'transfer' in ArrayBuffer.prototype;
      assert.equal(array.length, exists ? 0 : BYTES, route);
    }
  },

  async 'transferring under a send, a collective and an idle persistent request'() {
    const arrays = [0, 1, 2].map(() => new Uint8Array(BYTES).fill(world.rank === 0 ? 5 : 0));
    const persistent = world.recvInit(arrays[2], other, { tag: 2 });
    const requests = [world.isend(arrays[0], other, { tag: 1 }), world.ibcast(arrays[1], 0)];
    for (const { buffer } of arrays) {
      for (const detach of Object.values(DETACHING)) await (async () => detach(buffer))().catch(() => {});
    }
    await collect();
    requests.push(persistent.start(), world.isend(filled(6), other, { tag: 2 }));
    assert.ok(same(world.recv(Uint8Array, other, { tag: 1 }).data, other === 0 ? 5 : 0));
    waitAll(requests);
    assert.ok(arrays.every((array) => array.length === BYTES) && same(arrays[1], 5) && same(arrays[2], 6));
    persistent.free();
  },

  async 'dropping a request and its buffer'() {
    world.irecv(new Uint8Array(BYTES), other, { tag: 1 });
    world.isend(new Uint8Array(BYTES).fill(4), other, { tag: 2 });
    await collect();
    const reused = [filled(1), filled(1), filled(1)];
    world.barrier();
    world.send(filled(9), other, { tag: 1 });
    assert.ok(same(world.recv(Uint8Array, other, { tag: 2 }).data, 4));
    world.barrier();
    assert.ok(reused.every((array) => same(array, 1)));
  },

  'a resizable buffer'() {
    const array = new Uint8Array(new ArrayBuffer(8, { maxByteLength: 64 }));
    const calls = [() => world.irecv(array), () => world.sendInit(array, other), () => self.ibcast(array, 0)];
    for (const call of calls) assert.throws(call, { code: 'ERR_MPI_RESIZABLE_BUFFER' });
    assert.equal(world.bcast(array.fill(world.rank + 1), 1)[7], 2);
  },

  async 'growing shared memory under a pending receive'() {
    const buffer = new SharedArrayBuffer(BYTES, { maxByteLength: 4 * BYTES });
    await underReceive(
      () => new Uint8Array(buffer),
      () => buffer.grow(4 * BYTES),
    );
    assert.ok(same(new Uint8Array(buffer, 0, BYTES), 9) && same(new Uint8Array(buffer, BYTES), 0));
  },

  async 'growing a WebAssembly.Memory under a pending receive'() {
    const memory = new WebAssembly.Memory({ initial: BYTES / 65536 });
    await underReceive(
      () => new Uint8Array(memory.buffer),
      () => memory.grow(4096),
    );
    assert.ok(same(new Uint8Array(memory.buffer, 0, BYTES), 9));
  },

  async 'growing and dropping a WebAssembly.Memory under a pending receive'() {
    let memory = new WebAssembly.Memory({ initial: BYTES / 65536 });
    const data = await underReceive(
      () => new Uint8Array(memory.buffer),
      () => void (memory.grow(1), (memory = undefined)),
    );
    assert.equal(data.length, 0);
  },

  async 'replacing the attached buffer under a buffered send'() {
    const data = filled(8);
    world.send(data, other, { mode: 'buffered' });
    data.fill(0);
    const request = world.irecv(new Uint8Array(BYTES), other);
    init().attachBuffer(1024);
    assert.ok(same(request.wait().data, 8));
    assert.equal(init().detachBuffer(), 1024);
  },

  'a spoofed length, and a subclass with its own species'() {
    class Liar extends Uint8Array {
      static get [Symbol.species]() {
        return class extends Uint8Array {
          constructor() {
            super(1);
          }
        };
      }
    }
    const whole = filled(7, 64);
    const liar = new Liar(whole.buffer, whole.byteOffset, 8);
    for (const name of ['length', 'byteLength']) Object.defineProperty(liar, name, { value: 64 });
    assert.throws(() => world.sendrecv(filled(1, 64), other, liar, other), { code: 'MPI_ERR_TRUNCATE' });
    assert.ok(same(whole.subarray(8), 7));
    assert.equal(world.allgather(liar).length, 16);
    assert.equal(world.sendrecv(liar, other, new Uint8Array(64), other).count, 8);
  },

  'getters that detach, shrink, free or re-enter'() {
    const during = (act) => ({
      get tag() {
        act();
        return 0;
      },
    });
    const array = new Int32Array(1024);
    const detaching = during(() => DETACHING.structuredClone(array.buffer));
    assert.throws(() => world.irecv(array, other, detaching), { code: 'ERR_MPI_DETACHED_BUFFER' });

    const buffer = new ArrayBuffer(4096, { maxByteLength: 4096 });
    const items = view(new Int32Array(buffer), Datatype.int32, { count: 1024 });
    const shrinking = during(() => buffer.resize(8));
    assert.throws(() => world.send(items, PROC_NULL, shrinking), { code: 'ERR_BUFFER_OUT_OF_BOUNDS' });

    const copy = self.dup();
    const freeing = during(() => copy.free());
    assert.throws(() => copy.isend(new Int32Array(1), 0, freeing), { code: 'ERR_MPI_FREED' });

    const reentering = during(() => self.allreduce(new Float64Array(100), 'sum'));
    const request = world.isend(Int32Array.of(1, 2, 3), other, reentering);
    assert.deepEqual(world.recv(Int32Array, other, reentering).data, Int32Array.of(1, 2, 3));
    request.wait();
  },

  'freed and forged handles, and bad integers'() {
    const stale = self.dup();
    stale.free();
    const successor = self.dup();
    assert.throws(() => stale.barrier(), { code: 'ERR_MPI_FREED' });
    for (const forged of [Object.create(Communicator.prototype), Object.create(successor), { handle: 0 }]) {
      assert.throws(() => world.compare(forged), { code: 'ERR_INVALID_ARG_TYPE' });
    }
    assert.throws(() => Communicator.from({ tsmpiCommunicator: 12345, label: 'x' }), { code: 'ERR_MPI_FREED' });
    successor.free();
    const data = new Int32Array(4);
    for (const bad of [NaN, 0.5, -1, 2 ** 32, 2 ** 53, Infinity]) {
      assert.throws(() => world.send(data, bad), RangeError);
      assert.throws(() => world.send(data, other, { tag: bad }), RangeError);
      assert.throws(() => world.bcast(data, bad), RangeError);
      assert.throws(() => view(data, Datatype.int32, { count: bad }), RangeError);
    }
  },

  async 'freeing a communicator, a datatype and an operation under pending requests'() {
    const comm = world.dup();
    const type = Datatype.vector(BYTES / 8, 1, 2, Datatype.int32);
    const op = Op.create((input, inout) => inout.forEach((value, i) => (inout[i] = value + input[i])));
    const strided = new Int32Array(BYTES / 4);
    const requests = [comm.irecv(view(strided, type), other), comm.iallreduce(Int32Array.of(1, 2), op)];
    requests.push(comm.isend(new Int32Array(BYTES / 8).fill(3), other));
    for (const handle of [comm, type, op]) handle.free();
    await collect();
    assert.deepEqual(waitAll(requests)[1], Int32Array.of(2, 4));
    assert.ok(strided.every((value, i) => value === (i % 2 === 0 ? 3 : 0)));
  },

  async 'running out of stack at every depth of a call'() {
    const comm = self.dup();
    const requests = [];
    let overflows = 0;
    (function descend() {
      try {
        descend();
      } catch {
        overflows++;
      }
      if (requests.length >= 20) return;
      requests[requests.length] = comm.irecv(new Uint8Array(1 << 18), 0);
    })();
    assert.ok(overflows > 1);
    await collect();
    // A call that threw may have posted its receive. Then its buffer must be held all the same.
    while (!requests.at(-1).test()) comm.send(filled(2, 1 << 18), 0);
    assert.ok(waitAll(requests).every(({ data }) => same(data, 2)));
    comm.free();
  },

  'a message that is not a whole number of elements'() {
    for (const into of [new Float64Array(4), Float64Array]) {
      const request = world.isend(new Uint8Array(12), other);
      assert.throws(() => world.recv(into, other), { code: 'MPI_ERR_TYPE', message: /12 bytes.*float64/ });
      request.wait();
    }
  },
});

const RECEIVES = {
  recv: (comm, into, peer) => comm.recv(into, peer),
  irecv: (comm, into, peer) => comm.irecv(into, peer).wait(),
};

for (const [where, comm, peer] of [
  ['from another rank', world, other],
  ['from this rank', self, 0],
]) {
  cases[`truncation ${where}`] = () => {
    for (const [name, receive] of Object.entries(RECEIVES)) {
      for (const length of [64, 3000, 20_000, 300_000, BYTES]) {
        for (const room of [0, 8, length / 2, length - 1]) {
          const whole = filled(7, length + 64);
          const request = comm.isend(filled(1, length), peer);
          const message = new RegExp(`the ${room} bytes`);
          assert.throws(() => receive(comm, whole.subarray(0, room), peer), { code: 'MPI_ERR_TRUNCATE', message });
          request.wait();
          assert.ok(same(whole.subarray(room), 7), `${name} of ${length} bytes wrote past a buffer of ${room}`);
        }
      }
    }
    assert.equal(comm.sendrecv(Int32Array.of(5), peer, new Int32Array(1), peer).data[0], 5);
  };
}

for (const [name, run] of Object.entries(cases)) {
  if (process.argv[2] && !name.includes(process.argv[2])) continue;
  await run();
  world.barrier();
  if (world.rank === 0) console.log(`passed: ${name}`);
}
if (world.rank === 0) console.log(`all ${Object.keys(cases).length} cases passed on Node ${process.version}`);
