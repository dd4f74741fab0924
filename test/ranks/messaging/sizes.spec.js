// What is refused before MPI sees it. Every rank makes the same mistake, so none is left waiting.
import { expect } from 'chai';
import { Datatype, init, partition, view } from 'tsmpi';
import { expectRefusal, outOfRange, range, withOwned, wrongType } from './elements.js';

const { world, features } = init();
const { rank, size } = world;
const ones = range(size).map(() => 1);
const ints = (length) => new Int32Array(length);
const overlapping = (call, message = /overlap/) => expectRefusal(call, RangeError, 'ERR_MPI_OVERLAP', message);

const FORMS = { blocking: (method) => method, nonblocking: (method) => `i${method}` };
if (features.persistentCollectives) FORMS.persistent = (method) => `${method}Init`;

for (const [form, nameOf] of Object.entries(FORMS)) {
  describe(`the size checks of ${form} collectives [misuse]`, () => {
    const call =
      (method, ...args) =>
      () =>
        world[nameOf(method)](...args);
    const pieces = (array) => partition(array, ones);
    const parts = (array) => range(size).map((r) => array.subarray(r, r + 1));

    /** Each collective with one element for each rank, as [method, data, other arguments, into]. This rank is root. */
    const shapes = (data, into) => [
      ['gather', data(1), [rank], into(size)],
      ['gatherv', data(1), [rank], pieces(into(size))],
      ['scatter', data(size), [rank], into(1)],
      ['scatterv', pieces(data(size)), [rank], into(1)],
      ['allgather', data(1), [], into(size)],
      ['allgatherv', data(1), [], pieces(into(size))],
      ['alltoall', data(size), [], into(size)],
      ['alltoallv', pieces(data(size)), [], pieces(into(size))],
      ['alltoallw', parts(data(size)), [], parts(into(size))],
      ['reduce', data(1), ['sum', rank], into(1)],
      ...['allreduce', 'scan', 'exscan'].map((method) => [method, data(1), ['sum'], into(1)]),
      ['reduceScatterBlock', data(size), ['sum'], into(1)],
      ['reduceScatter', pieces(data(size)), ['sum'], into(1)],
    ];

    it('refuse a receive buffer that is too small', () => {
      for (const [method, data, rest, into] of shapes(ints, ints).filter(
        ([, , , into]) => into instanceof Int32Array,
      )) {
        const message = new RegExp(`^${nameOf(method)}: "into" holds ${into.length - 1} elements, but`);
        outOfRange(call(method, data, ...rest, { into: into.subarray(1) }), message);
      }
      outOfRange(call('gather', ints(2), rank, { into: ints(1) }), `but ${size} ranks × 2 need ${2 * size}`);
    });

    it('refuse an element type that differs between "data" and "into"', () => {
      for (const Other of [Float32Array, Uint32Array]) {
        for (const [method, data, rest, into] of shapes(ints, (length) => new Other(length))) {
          wrongType(call(method, data, ...rest, { into }), /"data" holds int32 but "into" holds (float|uint)32/);
        }
      }
    });

    it('refuse send and receive buffers that overlap other than in place', () => {
      const memory = ints(size);
      const part = (length) => memory.subarray(0, length);
      for (const [method, data, rest, into] of shapes(part, part)) overlapping(call(method, data, ...rest, { into }));
    });

    it("refuse pieces that do not fit the ranks, or this rank's own data", () => {
      outOfRange(
        call('allgatherv', ints(1), { into: partition(ints(9), [...ones, 1]) }),
        `"into.counts" must have ${size} entries`,
      );
      outOfRange(call('alltoallw', [], { into: parts(ints(size)) }), `"data" must have ${size} entries`);
      outOfRange(
        call('allgatherv', ints(2), { into: pieces(ints(size)) }),
        /sends itself 2 elements, but "into" expects 1/,
      );
      outOfRange(call('scatter', ints(size), rank, { into: ints(2) }), /this rank's piece of "data" has 1/);
      outOfRange(
        call(
          'reduceScatter',
          partition(
            ints(size + 1),
            ones,
            range(size).map((r) => r + 1),
          ),
          'sum',
        ),
        /back to back/,
      );
      wrongType(call('allgatherv', ints(1), { into: { data: ints(size), counts: ones } }), /must be made by partition/);
      if (size === 1) return;
      for (const args of [['alltoall'], ['reduceScatterBlock', 'sum'], ['scatter', rank, { into: ints(1) }]]) {
        outOfRange(call(args[0], ints(size + 1), ...args.slice(1)), /do not split evenly/);
      }
      overlapping(
        call('alltoallv', pieces(ints(size)), {
          into: partition(
            ints(1),
            ones,
            ones.map(() => 0),
          ),
        }),
        /pieces 0 and 1/,
      );
      overlapping(call('alltoallw', parts(ints(size)), { into: new Array(size).fill(ints(1)) }), /part 1 of "into"/);
    });

    it('refuse a count beyond 2³¹ - 1 without large counts, and state the limit', function () {
      if (init().features.largeCount) this.skip();
      withOwned((own) => {
        // Items that all lie in the same byte.
        const many = view(new Int8Array(1), own(Datatype.int8.resized(0, 0)), { count: 3 * 2 ** 32 });
        for (const args of [
          ['gather', many, rank],
          ['allgather', many],
          ['alltoall', many],
          ['scatter', many, rank, { into: ints(1) }],
        ]) {
          outOfRange(call(...args), /limit of 2147483647/);
        }
        outOfRange(() => partition(many, [2 ** 31 - 1, 1]), /limit of 2147483647/);
        outOfRange(() => world.pack(many), /limited to 2147483647/);
      });
    });

    it('refuse a datatype with a negative extent', () =>
      withOwned((own) => {
        const backwards = view(ints(2), own(Datatype.int32.resized(0, -4)), { count: 2, offset: 1 });
        outOfRange(call('allgather', backwards, { into: ints(2 * size) }), /negative extent works only in/);
      }));

    it('refuse a root that is no rank, and data that is no buffer', () => {
      for (const root of [-1, size, 0.5]) outOfRange(call('bcast', ints(1), root), /"root" must be a rank/);
      wrongType(call('gather', ints(1)), /"root" must be a number/);
      wrongType(call('allgather', 'text'), /comm\.objects sends other values/);
      wrongType(call('allreduce', [1, 2], 'sum'), /but got a plain Array/);
    });
  });
}

describe('the size checks [misuse]', () => {
  it('refuse a partition outside its array', () => {
    outOfRange(() => partition(ints(3), [2, 2]), /piece 1 ends at element 4, but "data" holds 3/);
    outOfRange(() => partition(ints(3), [1], [-1]), /"displacements\[0\]"/);
    outOfRange(() => partition(ints(3), [1, 1], [0]), /"displacements" must have 2 entries/);
    wrongType(() => partition(ints(3), 3), /"counts" must be an array/);
  });

  it('refuse a partition whose buffer has shrunk since', () => {
    const buffer = new ArrayBuffer(4 * size + 4, { maxByteLength: 64 });
    const into = partition(
      new Int32Array(buffer),
      ones,
      range(size).map((r) => r + 1),
    );
    buffer.resize(4);
    expect(() => world.allgatherv(ints(1), { into })).to.throw(RangeError, /no longer holds the data/);
  });

  it('refuse a list of scalars of mixed types, or of the wrong length', () => {
    wrongType(() => world.alltoall([1, 2n]), /"data\[1\]" must be a number, as the first entry is/);
    outOfRange(() => world.scatter([...ones, 1], rank), `must have ${size} entries`);
  });

  it('allow columns of one array that interleave without touching', () =>
    withOwned((own) => {
      const grid = Int32Array.from(range(2 * size), (i) => (i % 2 === 0 ? 10 * rank + i / 2 : -1));
      const column = (offset) => view(grid, own(Datatype.int32.resized(0, 8)), { offset, count: size });
      world.alltoall(column(0), { into: column(1) });
      expect([...grid]).to.deep.equal(range(size).flatMap((r) => [10 * rank + r, 10 * r + rank]));
    }));

  it('refuse one buffer for both sides of reduceLocal', () => {
    const data = ints(2);
    overlapping(() => world.reduceLocal(data, data, 'sum'));
    outOfRange(() => world.reduceLocal(data, ints(1), 'sum'), /holds 1 elements, but the result has 2/);
  });
});
