// Every collective × every kind of buffer × blocking, nonblocking and persistent × in place or not.
import { expect } from 'chai';
import { Datatype, init, Op, partition, record, view } from 'tsmpi';
import { ARRAY_TYPES, arrayOf, range, total } from './elements.js';
import { FORMS, giving, runCases, titleOf } from './forms.js';

const { world } = init();
const { rank, size } = world;
const ranks = range(size);
const root = size - 1;
const isRoot = rank === root;

/** What rank `r` contributes. Small enough for any element type, and different for each rank and index. */
const item = (r, i) => 1 + ((7 * r + 3 * i + r * i) % 29);
const items = (r, length, from = 0) => range(length).map((i) => item(r, from + i));
const zeros = (length) => new Array(length).fill(0);
const fold = (combine, upTo, length, from = 0) =>
  range(length).map((i) => range(upTo).reduce((result, r) => combine(result, item(r, from + i)), 0));

// A kind of buffer: how to make one that holds some numbers, how to read them back, and how to reduce it.
const adding = { op: () => 'sum', combine: (a, b) => a + b };
const xoring = { op: () => 'bxor', combine: (a, b) => a ^ b };
const typed = (name, make) => ({ name, make, read: (array) => Array.from(array, Number), ...adding });
const bytes = (name, make, open) => ({ name, make, read: (buffer) => [...open(buffer)], ...xoring });

function shared(Type, numbers) {
  const array = new Type(new SharedArrayBuffer(numbers.length * Type.BYTES_PER_ELEMENT));
  array.set(numbers);
  return array;
}

const Cell = record({ flag: 'int8', value: 'float64' });
let everyOther, addEveryOther, addCells;

const KINDS = [
  ...ARRAY_TYPES.map((Type) => typed(Type.name, (numbers) => arrayOf(Type, numbers))),
  typed('Buffer', (numbers) => Buffer.from(numbers)),
  typed('a subarray', (numbers) => Int32Array.of(-1, ...numbers, -1).subarray(1, -1)),
  typed('an array in shared memory', (numbers) => shared(Float64Array, numbers)),
  bytes(
    'ArrayBuffer',
    (numbers) => Uint8Array.from(numbers).buffer,
    (buffer) => new Uint8Array(buffer),
  ),
  bytes(
    'SharedArrayBuffer',
    (numbers) => shared(Uint8Array, numbers).buffer,
    (buffer) => new Uint8Array(buffer),
  ),
  bytes(
    'DataView',
    (numbers) => new DataView(Uint8Array.of(9, ...numbers, 9).buffer, 1, numbers.length),
    ({ buffer, byteOffset, byteLength }) => new Uint8Array(buffer, byteOffset, byteLength),
  ),
  {
    name: 'a view of complex numbers',
    make: (numbers) =>
      view(Float64Array.from(numbers.flatMap((n) => [n, 2 * n])), Datatype.complex128, { count: numbers.length }),
    read: ({ array, count }) => range(count).map((i) => (array[2 * i + 1] === 2 * array[2 * i] ? array[2 * i] : NaN)),
    ...adding,
  },
  {
    name: 'a view with gaps',
    make: (numbers) => view(Int32Array.from(numbers.flatMap((n) => [n, 0])), everyOther, { count: numbers.length }),
    read: ({ array, count }) => range(count).map((i) => (array[2 * i + 1] === 0 ? array[2 * i] : NaN)),
    ...adding,
    op: () => addEveryOther,
  },
  {
    name: 'records',
    make: (numbers) => Cell.from(numbers.map((value) => ({ flag: value, value }))),
    read: (cells) => cells.toArray().map(({ flag, value }) => (flag === value ? value : NaN)),
    ...adding,
    op: () => addCells,
  },
];

/** The cases for one kind of buffer. `placement` is 'allocated', 'into' or 'in place'; each rank gives `n` items. */
function casesFor(kind, placement, n) {
  const cases = [];
  const { make } = kind;
  // `target` is the buffer that must come back; without one, a new one of the same class must.
  function add(method, args, expected, target, length) {
    const check = (result) => {
      if (expected === undefined) return expect(result).to.equal(undefined);
      if (target) expect(result).to.equal(target);
      else expect(result.constructor).to.equal(kind.make([]).constructor);
      expect(kind.read(result).slice(0, length)).to.deep.equal(expected);
    };
    cases.push({ label: kind.name, method, args, check });
  }
  // A call whose result is optional. In place, `whole` is what the one buffer holds at first.
  function addUsual(method, numbers, rest, expected, { whole = numbers, room = expected?.length, length } = {}) {
    const inPlace = placement === 'in place' && room !== undefined;
    const data = make(inPlace ? whole : numbers);
    const into = inPlace ? data : placement === 'into' && room !== undefined ? make(zeros(room)) : undefined;
    add(method, [data, ...rest, { into }], expected, into, length);
  }

  const op = kind.op();
  const reduced = (upTo, length, from) => fold(kind.combine, upTo, length, from);
  const mine = items(rank, n);
  const all = ranks.flatMap((r) => items(r, n));
  const onlyMine = ranks.flatMap((r) => (r === rank ? mine : zeros(n)));
  addUsual('gather', mine, [root], isRoot ? all : undefined, { whole: onlyMine });
  addUsual('allgather', mine, [], all, { whole: onlyMine });
  addUsual(
    'alltoall',
    items(rank, n * size),
    [],
    ranks.flatMap((r) => items(r, n, rank * n)),
  );
  addUsual('reduce', mine, [op, root], isRoot ? reduced(size, n) : undefined);
  addUsual('allreduce', mine, [op], reduced(size, n));
  addUsual('scan', mine, [op], reduced(rank + 1, n));
  addUsual('exscan', mine, [op], rank === 0 ? undefined : reduced(rank, n), { room: n });
  addUsual('reduceScatterBlock', items(rank, n * size), [op], reduced(size, n, rank * n), { length: n });

  // Pieces of different lengths, of which rank 1's is empty.
  const counts = ranks.map((r) => n * [2, 0, 1, 3][r % 4]);
  const starts = ranks.map((r) => total(counts.slice(0, r)));
  const inPlace = placement === 'in place';
  const summands = make(items(rank, total(counts)));
  const share = inPlace ? summands : placement === 'into' ? make(zeros(counts[rank])) : undefined;
  add(
    'reduceScatter',
    [partition(summands, counts), op, { into: share }],
    reduced(size, counts[rank], starts[rank]),
    share,
    counts[rank],
  );
  if (placement === 'allocated') return cases;

  if (!inPlace) {
    const buffer = make(isRoot ? mine : zeros(n));
    add('bcast', [buffer, root], items(root, n), buffer);
  }

  for (const method of ['scatter', 'scatterv']) {
    const [lengths, from] = method === 'scatter' ? [ranks.map(() => n), rank * n] : [counts, starts[rank]];
    const whole = isRoot ? make(items(root, total(lengths))) : undefined;
    const kept = inPlace && isRoot;
    const into = kept ? whole : make(zeros(lengths[rank]));
    const data = whole && (method === 'scatter' ? whole : partition(whole, lengths));
    add(method, [data, root, { into }], kept ? items(root, total(lengths)) : items(root, lengths[rank], from), into);
  }

  // Last rank first, with an untouched item before each piece.
  const spread = (pieces) => pieces.toReversed().flatMap((piece) => [0, ...piece]);
  const cut = (data, lengths) =>
    partition(
      data,
      lengths,
      ranks.map((r) => total(lengths.slice(r + 1)) + size - r),
    );
  for (const [method, rest, receives] of [
    ['gatherv', [root], isRoot],
    ['allgatherv', [], true],
  ]) {
    const own = items(rank, counts[rank]);
    const whole = receives
      ? make(spread(ranks.map((r) => (inPlace && r === rank ? own : zeros(counts[r])))))
      : undefined;
    const expected = whole && spread(ranks.map((r) => items(r, counts[r])));
    add(
      method,
      [inPlace && whole ? whole : make(own), ...rest, { into: whole && cut(whole, counts) }],
      expected,
      whole,
    );
  }

  const between = ranks.map((r) => n * ((r + rank + 1) % 3));
  const outgoing = cut(make(spread(ranks.map((r) => items(rank, between[r], r)))), between);
  const incoming = inPlace ? outgoing : cut(make(spread(between.map(zeros))), between);
  add('alltoallv', [outgoing, { into: incoming }], spread(ranks.map((r) => items(r, between[r], rank))), incoming.data);
  return cases;
}

describe('collectives', () => {
  before(() => {
    everyOther = Datatype.int32.resized(0, 8);
    addEveryOther = Op.create((input, inout) => input.forEach((value, i) => (inout[i] += value)));
    addCells = Op.create((input, inout) => {
      for (let i = 0; i < inout.length; i++) {
        inout.set(i, { flag: input.at(i).flag + inout.at(i).flag, value: input.at(i).value + inout.at(i).value });
      }
    });
  });
  after(() => [everyOther, addEveryOther, addCells, Cell].forEach((resource) => resource.free()));

  const named = (...names) => KINDS.filter(({ name }) => names.includes(name));
  for (const form of FORMS) {
    for (const placement of ['allocated', 'into', 'in place']) {
      describe(`${titleOf(form)}, ${placement}`, () => {
        const run = (kinds, n) =>
          runCases(
            world,
            form,
            kinds.flatMap((kind) => casesFor(kind, placement, n)),
          );
        it('move every kind of buffer', () => run(KINDS, 2));
        it('move empty buffers', () => run(named('Float64Array', 'a view with gaps'), 0));
        it('move long buffers', () => run(named('Float64Array', 'a view with gaps'), 1500));
      });
    }

    it(`pass a ${titleOf(form)} barrier`, () => runCases(world, form, [giving(undefined, 'alone', 'barrier')]));

    it(`give each piece of a ${titleOf(form)} alltoallw its own datatype`, () => {
      // Rank r's row of `matrix` goes to rank r, which stores it as a column.
      const column = Datatype.vector(2, 1, size, Datatype.int32);
      const matrix = Int32Array.from(items(rank, 2 * size));
      const [turned, swapped] = [new Int32Array(2 * size), matrix.slice()];
      const rows = ranks.map((r) => matrix.subarray(2 * r, 2 * r + 2));
      const columnsOf = (array) => ranks.map((r) => view(array, column, { offset: r }));
      const both = columnsOf(swapped);
      const holds = (array, value) => () =>
        expect([...array]).to.deep.equal([0, 1].flatMap((i) => ranks.map((r) => value(r, i))));
      const nothing = ranks.map(() => undefined);
      runCases(world, form, [
        {
          label: 'into',
          method: 'alltoallw',
          args: [rows, { into: columnsOf(turned) }],
          check: holds(turned, (r, i) => item(r, 2 * rank + i)),
        },
        {
          label: 'in place',
          method: 'alltoallw',
          args: [both, { into: both }],
          check: holds(swapped, (r, i) => item(r, rank + i * size)),
        },
        giving(nothing, 'nothing', 'alltoallw', [...nothing], { into: nothing }),
      ]);
      column.free();
    });
  }

  for (const form of ['blocking', 'nonblocking']) {
    for (const [type, of, gathered, op, combine] of [
      ['number', (n) => n + 0.5, (values) => Float64Array.from(values), 'sum', (a, b) => a + b],
      ['bigint', (n) => BigInt(n) - 2n ** 60n, (values) => BigInt64Array.from(values), 'sum', (a, b) => a + b],
      ['boolean', (n) => n % 3 !== 0, (values) => values, 'lxor', (a, b) => a !== b],
    ]) {
      it(`take a ${type}, ${form}`, () => {
        const value = (r, i = 0) => of(item(r, i));
        const reduced = (upTo, i) =>
          range(upTo)
            .map((r) => value(r, i))
            .reduce(combine);
        const row = ranks.map((i) => value(rank, i));
        const all = gathered(ranks.map((r) => value(r)));
        runCases(world, form, [
          giving(value(root), type, 'bcast', value(rank), root),
          giving(isRoot ? all : undefined, type, 'gather', value(rank), root),
          giving(all, type, 'allgather', value(rank)),
          giving(value(root, rank), type, 'scatter', isRoot || type !== 'number' ? row : undefined, root),
          giving(
            ranks.map((r) => value(r, rank)),
            type,
            'alltoall',
            row,
          ),
          giving(isRoot ? reduced(size) : undefined, type, 'reduce', value(rank), op, root),
          giving(reduced(size), type, 'allreduce', value(rank), op),
          giving(reduced(rank + 1), type, 'scan', value(rank), op),
          giving(rank === 0 ? undefined : reduced(rank), type, 'exscan', value(rank), op),
          giving(reduced(size, rank), type, 'reduceScatterBlock', row, op),
        ]);
      });
    }
  }

  it('take each rank as the root', () => {
    const cases = ranks.flatMap((r) => [
      giving(r + 0.5, `root ${r}`, 'bcast', rank + 0.5, r),
      giving(rank === r ? Float64Array.from(ranks) : undefined, `root ${r}`, 'gather', rank, r),
      giving(
        10 * r + rank,
        `root ${r}`,
        'scatter',
        ranks.map((i) => 10 * rank + i),
        r,
      ),
      giving(rank === r ? total(ranks) : undefined, `root ${r}`, 'reduce', rank, 'sum', r),
    ]);
    runCases(world, 'blocking', cases);
    runCases(world, 'nonblocking', cases);
  });

  it('let no rank out of a barrier before all are in', () => {
    const others = ranks.slice(1);
    if (rank === 0) {
      for (const r of others) world.recv(new Uint8Array(0), r);
      for (const r of others) world.send(new Uint8Array(0), r);
      return world.ibarrier().wait();
    }
    const barrier = world.ibarrier();
    const early = range(50).some(() => barrier.test());
    world.send(new Uint8Array(0), 0);
    world.recv(new Uint8Array(0), 0);
    barrier.wait();
    expect(early).to.equal(false);
  });

  it('leave the rest of a longer "into" alone', () => {
    const into = world.allgather(Int32Array.of(rank), { into: new Int32Array(size + 2).fill(-1) });
    expect([...into]).to.deep.equal([...ranks, -1, -1]);
    expect([...world.allreduce(Int32Array.of(1), 'sum', { into: Int32Array.of(0, -1) })]).to.deep.equal([size, -1]);
  });

  it('hold their counts, datatypes and communicator until they complete', async () => {
    const comm = world.dup();
    const pair = Datatype.contiguous(2, Datatype.int32);
    const counts = ranks.map(() => 1);
    const into = partition(view(new Int32Array(2 * size), pair, { count: size }), counts);
    const request = comm.iallgatherv(Int32Array.of(rank, -1), { into });
    counts.fill(1e6);
    pair.free();
    comm.free();
    // New count arrays would take the place of any that had been let go.
    for (let i = 0; i < 20; i++) init().self.allgatherv(new Int32Array(i), { into: partition(new Int32Array(i), [i]) });
    expect([...(await request).array]).to.deep.equal(ranks.flatMap((r) => [r, -1]));
  });
});
