// Two ranks make calls with more items than a C int can count. Each holds two arrays of a little over 2 GiB. The
// arguments are patterns for the titles to run. Without large counts, each call must be refused.
import assert from 'node:assert/strict';
import { Datatype, init, Op, partition, view, Window } from 'tsmpi';

const { world, self, features } = init();
const { rank } = world;
const LENGTH = 2 ** 31 + 4098;
const HALF = LENGTH / 2;
const [data, into] = [new Uint8Array(LENGTH), new Uint8Array(LENGTH)];
const [half, nothing] = [data.subarray(0, HALF), data.subarray(0, 0)];

// Marks lie on both sides of every place where a count could be cut, and all along the way.
const edges = [0, 2 ** 30, HALF, 2 ** 31, LENGTH].flatMap((edge) => [edge - 1, edge]).slice(1, -1);
const places = [...edges, ...Array.from({ length: 64 }, (_, i) => i * 2 ** 25 + 77)].flatMap((at) => [
  at % HALF,
  HALF + (at % HALF),
]);
let round = 0;
const mark = (from, place) => 1 + (((place % HALF) + round + 50 * from + (place >= HALF ? 7 : 0)) % 120);

const fromFirst = (place) => mark(0, place);
const fromOther = (place) => mark(1 - rank, place);
const own = (place) => mark(rank, place);
const sum = (place) => mark(0, place) + mark(1, place);
const halves = (place) => mark(Number(place >= HALF), place % HALF);
const at = (receiver, expected) => (rank === receiver ? expected : undefined);

/** Rank 0 has a whole array for rank 1, and nothing else moves. */
const forSecond = () => partition(data, [0, rank === 0 ? LENGTH : 0]);
const ofFirst = () => partition(into, [rank === 1 ? LENGTH : 0, 0]);
const firstOnly = rank === 0 ? data : nothing;
const edge = world.distGraphAdjacent(
  rank === 0 ? { sources: [], destinations: [1] } : { sources: [0], destinations: [] },
);
const onEdge = (array, here) => (rank === here ? partition(array, [LENGTH]) : partition(nothing, []));
const xor = Op.create((input, inout) => {
  const [a, b] = [input, inout].map(({ buffer, length }) => new Int32Array(buffer, 0, length >> 2));
  for (let i = 0; i < a.length; i++) b[i] ^= a[i];
  for (let i = 4 * a.length; i < input.length; i++) inout[i] ^= input[i];
});

/** Each is [communicator, method, arguments, what `into` then holds]. */
const COLLECTIVES = {
  gather: () => [world, 'gather', [half, 0, { into }], at(0, halves)],
  'gather alone': () => [self, 'gather', [data, 0, { into }], own],
  gatherv: () => [world, 'gatherv', [firstOnly, 1, { into: ofFirst() }], at(1, fromFirst)],
  'scatter alone': () => [self, 'scatter', [data, 0, { into }], own],
  scatterv: () => [world, 'scatterv', [forSecond(), 0, { into: rank === 1 ? into : nothing }], at(1, fromFirst)],
  allgather: () => [world, 'allgather', [half, { into }], halves],
  'allgather alone': () => [self, 'allgather', [data, { into }], own],
  allgatherv: () => [world, 'allgatherv', [firstOnly, { into: partition(into, [LENGTH, 0]) }], fromFirst],
  alltoall: () => [
    world,
    'alltoall',
    [data, { into }],
    (place) => mark(Number(place >= HALF), rank * HALF + (place % HALF)),
  ],
  'alltoall alone': () => [self, 'alltoall', [data, { into }], own],
  alltoallv: () => [world, 'alltoallv', [forSecond(), { into: ofFirst() }], at(1, fromFirst)],
  alltoallw: () => [
    world,
    'alltoallw',
    [[undefined, at(0, data)], { into: [at(1, into), undefined] }],
    at(1, fromFirst),
  ],
  reduce: () => [world, 'reduce', [data, 'sum', 0, { into }], at(0, sum)],
  allreduce: () => [world, 'allreduce', [data, 'sum', { into }], sum],
  'allreduce of the greatest': () => [
    world,
    'allreduce',
    [data, 'max', { into }],
    (place) => Math.max(own(place), fromOther(place)),
  ],
  scan: () => [world, 'scan', [data, 'sum', { into }], rank === 0 ? own : sum],
  exscan: () => [world, 'exscan', [data, 'sum', { into }], at(1, fromFirst)],
  reduceScatter: () => [world, 'reduceScatter', [partition(data, [0, LENGTH]), 'sum', { into }], at(1, sum)],
  'reduceScatterBlock alone': () => [self, 'reduceScatterBlock', [data, 'sum', { into }], own],
  neighborAllgather: () => [edge, 'neighborAllgather', [data, { into }], at(1, fromFirst)],
  neighborAllgatherv: () => [edge, 'neighborAllgatherv', [data, { into: onEdge(into, 1) }], at(1, fromFirst)],
  neighborAlltoall: () => [edge, 'neighborAlltoall', [data, { into }], at(1, fromFirst)],
  neighborAlltoallv: () => [edge, 'neighborAlltoallv', [onEdge(data, 0), { into: onEdge(into, 1) }], at(1, fromFirst)],
  neighborAlltoallw: () => [
    edge,
    'neighborAlltoallw',
    [rank === 0 ? [data] : [], { into: rank === 1 ? [into] : [] }],
    at(1, fromFirst),
  ],
};

const FORMS = {
  blocking: (comm, method, args) => comm[method](...args),
  nonblocking: (comm, method, args) => comm[`i${method}`](...args).wait(),
  persistent(comm, method, args) {
    const request = comm[`${method}Init`](...args);
    request.start().wait();
    request.free();
  },
};

/** Rank 0 makes an access to rank 1, which has `array` in a window. */
function accessing(array, access) {
  const window = Window.create(world, array);
  try {
    window.withFence(() => rank === 0 && access(window));
  } finally {
    window.free();
  }
}

/** Each makes its call, and gives what `into` then holds. */
const CASES = {
  'reduceLocal with an Op': () => (world.reduceLocal(data, into, xor), own),
  pack() {
    assert.equal(world.packSize(data), LENGTH);
    assert.equal(world.pack(data, { into }).length, LENGTH);
    return own;
  },
  unpack: () => (assert.equal(world.unpack(data, into), LENGTH), own),
  'a derived datatype'() {
    const type = Datatype.contiguous(LENGTH, Datatype.uint8);
    self.sendrecv(view(data, type), 0, view(into, type), 0);
    return own;
  },
  'ragged.allgather'() {
    const all = world.ragged.allgather(half).data;
    for (const place of places) into[place] = all[place];
    return halves;
  },
  rget() {
    const window = Window.create(world, data);
    if (rank === 0) window.withLock(1, () => window.rget(into, 1).wait());
    window.free();
    return at(0, fromOther);
  },
  put: () => (accessing(into, (window) => window.put(data, 1)), at(1, fromFirst)),
  get: () => (accessing(data, (window) => window.get(into, 1)), at(0, fromOther)),
  accumulate: () => (accessing(into, (window) => window.accumulate(data, 'sum', 1)), at(1, fromFirst)),
  getAccumulate: () => (accessing(data, (window) => window.getAccumulate(data, 'noOp', 1, { into })), at(0, fromOther)),
};
for (const [name, make] of Object.entries(COLLECTIVES)) {
  for (const [form, run] of Object.entries(FORMS)) {
    CASES[`${form} ${name}`] = () => {
      const [comm, method, args, expected] = make();
      run(comm, method, args);
      return expected;
    };
  }
}

function refuseAll() {
  const window = Window.allocate(self, Uint8Array, 1);
  const calls = [
    ...['gather', 'allgather', 'alltoall', 'reduce', 'allreduce', 'scan'].map((name) => CASES[`blocking ${name}`]),
    ...['pack', 'unpack', 'a derived datatype', 'ragged.allgather'].map((name) => CASES[name]),
    () => self.send(data, 0, { mode: 'buffered' }),
    () => partition(data, [HALF, HALF]),
    () => window.put(data, 0),
  ];
  for (const call of calls) assert.throws(call, { name: 'RangeError', message: /214748\d{4}/ }, String(call));
  window.free();
  console.log('refused');
}

function check(title) {
  round++;
  for (const place of places) [data[place], into[place]] = [own(place), 0];
  const expected = CASES[title]();
  assert.equal(expected && places.find((place) => into[place] !== expected(place)), undefined, title);
  world.barrier();
  console.log(title);
}

const chosen = (title) => process.argv.slice(2).some((pattern) => new RegExp(`^${pattern}$`).test(title));
if (features.largeCount) Object.keys(CASES).filter(chosen).forEach(check);
else refuseAll();
