// Steps on two ranks, in the forms that the manual teaches. everyday.c and everyday.py are its twins.
import { Datatype, startAll, view, waitAll, withScope } from 'tsmpi';
import { filled, measure, world } from './measure.js';
import { useVariety } from './variety.js';

const N = 32;
const { rank } = world;
const peer = 1 - rank;
const grid = filled(Float64Array, 8 * N * N);
const column = Datatype.vector(N, 1, N, Datatype.float64);
const [data, into, all] = [filled(Float64Array, 32), filled(Float64Array, 32), filled(Float64Array, 64)];
const pair = [world.recvInit(into, peer), world.sendInit(data, peer)];
const items = Array.from({ length: 1000 }, (_, id) => ({ id, name: `item ${id}`, weight: id / 7 }));

function halo(line) {
  withScope((scope) => {
    world.irecv(line(0), peer, { scope, tag: 0 });
    world.irecv(line(N - 1), peer, { scope, tag: 1 });
    world.isend(line(N - 2), peer, { scope, tag: 0 });
    world.isend(line(1), peer, { scope, tag: 1 });
  });
}

const rowAt = (y) => grid.subarray(y * N, (y + 1) * N);
const columnAt = (x) => view(grid, column, { offset: x });

const STEPS = {
  "the README's ring": () =>
    withScope((scope) => {
      world.isend(Int32Array.of(rank, 2 * rank, 4 * rank), peer, { scope });
      world.recv(Int32Array);
    }),
  'halo of two rows': () => halo(rowAt),
  'halo of two columns': () => halo(columnAt),
  'sendrecv 32 B': () => world.sendrecv(data, peer, into, peer),
  'persistent pair': () => {
    startAll(pair);
    waitAll(pair);
  },
  'allreduce of 4 that allocates': () => world.allreduce(data, 'sum'),
  'allreduce of a slice of 100 that allocates': () => world.allreduce(grid.subarray(N, N + 100), 'sum'),
  'allgather into a buffer': () => world.allgather(data, { into: all }),
  'iallreduce and wait': () => world.iallreduce(data, 'sum', { into }).wait(),
  'allgather of a small object': () => world.objects.allgather({ rank, load: 0.5 }),
  // The root alternates, so that it cannot run ahead.
  'bcast of 1,000 small objects': (i) => world.objects.bcast(items, i & 1),
};

await useVariety(world);
for (const [name, step] of Object.entries(STEPS)) {
  await measure(`everyday: ${name}`, 1, (repeats) => {
    for (let i = 0; i < repeats; i++) step(i);
  });
}
for (const resource of [column, ...pair]) resource.free();
