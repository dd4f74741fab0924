// Programs that end with status 0, whatever they leave undone.
import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import { init, wtime } from 'tsmpi';
import { runCase } from './cases.js';

const universe = init();
const { world, self } = universe;
const large = () => new Uint8Array(1 << 22).fill(7);
const other = world.size - 1 - world.rank;

await runCase({
  receives() {
    if (world.rank === 0) for (let tag = 0; tag < 12; tag++) world.irecv(new Float64Array(3), other, { tag });
  },
  sends() {
    world.isend(large(), other, { tag: 5 });
    world.isend(Int32Array.of(1), other, { tag: 6, mode: 'synchronous' });
    self.isend(large(), 0, { tag: 7 });
  },
  oneSend() {
    if (world.rank === 0) world.isend(large(), other, { tag: 5 });
  },
  collectives() {
    const copy = world.dup();
    if (world.rank !== 0) return;
    world.ibarrier();
    world.iallreduce(new Float64Array(1 << 18), 'sum');
    copy.ibcast(large(), 0);
    copy.idup();
  },
  persistent() {
    world.recvInit(new Int32Array(1), other, { tag: 1 }).start();
    world.sendInit(large(), other, { tag: 2 }).start();
  },
  probed() {
    world.isend(large(), other);
    world.mprobe(other);
  },
  async lateReceiver(mode) {
    world.barrier();
    if (world.rank === 0) return void world.isend(large(), 1, { mode });
    await sleep(mode === 'buffered' ? 3500 : 1500);
    assert.deepEqual(world.recv(Uint8Array, 0).data, large());
    console.log('received');
  },
  exitWhileAwaiting() {
    world.irecv(new Int32Array(1), other, { tag: 3 }).then(assert.fail);
    setTimeout(() => process.exit(0), 20);
  },
  exitListener() {
    process.on('exit', () => console.log(`sum ${world.allreduce(1, 'sum')}`));
  },
  afterFinalize() {
    const copy = world.dup();
    const group = world.group();
    const pending = world.irecv(new Int32Array(1), other);
    const persistent = world.sendInit(new Int32Array(1), other);
    universe.finalize();
    universe.finalize();
    const calls = [init, wtime, () => world.barrier(), () => copy.dup(), () => pending.wait()];
    calls.push(() => persistent.start());
    calls.push(() => group.union(group));
    for (const call of calls) assert.throws(call, { code: 'ERR_MPI_FINALIZED' });
    for (const handle of [copy, group, persistent]) handle.free();
    console.log(`${calls.length} calls refused`);
  },
});
