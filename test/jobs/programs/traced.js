// Programs for the tracing tests. The argument names one.
import { setTimeout as sleep } from 'node:timers/promises';
import { init, span, waitAll } from 'tsmpi';

const { world } = init();
const { rank, size } = world;

const programs = {
  // Each message has a length of its own, by which the test can tell that an arrow joins the right calls.
  async messages() {
    const backwards = world.split(0, -rank);
    for (const [comm, base] of [
      [world, 100],
      [backwards, 200],
    ]) {
      const [next, previous] = [(comm.rank + 1) % size, (comm.rank + size - 1) % size];
      const receives = [0, 1].map(() => comm.irecv(new Uint8Array(300), previous));
      const sends = [0, 1, 2].map((i) => comm.isend(new Uint8Array(base + 10 * rank + i), next, { tag: 5 }));
      comm.recv(Uint8Array);
      await receives[1];
      waitAll([receives[0], ...sends]);
    }
    backwards.free();
    await span('<b>rest</b>', () => sleep(rank === 1 ? 400 : 1));
    await world.ibarrier();
    span('sum', () => world.allreduce(new Float64Array(4), 'sum'));
  },
  many() {
    for (let i = 0; i < 500; i++) world.sendrecv(new Int32Array(1), rank, new Int32Array(1), rank);
  },
  failing() {
    world.barrier();
    if (rank === 1) throw new Error('on purpose');
    world.barrier();
  },
};
await programs[process.argv[2]]();
