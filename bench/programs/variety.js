// Uses many element types, options and kinds of communicator, as a real program would have before its inner loop.
// The JIT specializes code to what it has seen, so a benchmark that saw one shape would flatter it.
import { Datatype, Op, PROC_NULL, view, waitAll, withScope } from 'tsmpi';

const ARRAYS = [
  Int8Array,
  Uint8Array,
  Int16Array,
  Uint16Array,
  Int32Array,
  Uint32Array,
  BigInt64Array,
  BigUint64Array,
  Float32Array,
  Float64Array,
];

export async function useVariety(world) {
  const peer = (world.rank + 1) % world.size;
  const grid = world.cartesian({ dims: [world.size] });
  const column = Datatype.vector(2, 1, 2, Datatype.float64);
  const first = Op.create((input, inout) => inout.set(input));
  const others = () => [
    new ArrayBuffer(8),
    new DataView(new ArrayBuffer(8)),
    Buffer.alloc(8),
    view(new Float64Array(4), column),
  ];
  for (let round = 0; round < 30; round++) {
    const comm = round % 2 ? world : grid;
    for (const data of [...ARRAYS.map((type) => new type(4)), ...others()]) {
      comm.send(data, PROC_NULL, round % 3 ? { tag: round } : { mode: 'synchronous' });
      comm.recv(data, PROC_NULL, { tag: 1 });
      comm.bcast(data, round % world.size);
      comm.allgather(data);
    }
    for (const type of ARRAYS) {
      const [data, into] = [new type(4), new type(4)];
      withScope((scope) => {
        comm.isend(data, peer, { scope, tag: 2 });
        comm.recv(type, peer);
      });
      waitAll([comm.irecv(into, peer, { tag: 3 }), comm.isend(data, peer, { tag: 3, mode: 'synchronous' })]);
      await Promise.all([comm.irecv(into), comm.isend(data, peer), comm.iallreduce(type.of(data[0]), 'min')]);
      comm.sendrecv(data, peer, into, peer);
      comm.allreduce(data, 'max');
      comm.allreduce(data, 'sum', { into: data });
      comm.reduce(data, first, 0, { into });
      comm.alltoall(data, { into });
    }
    comm.allreduce(1n, 'band');
    comm.allreduce(true, 'lor');
    comm.bcast(round, 0);
  }
  for (const resource of [grid, column, first]) resource.free();
}
