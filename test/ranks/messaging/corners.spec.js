// Calls at the edge of what the standard allows.
import { expect } from 'chai';
import {
  ANY_TAG,
  blockOf,
  Datatype,
  dimsCreate,
  init,
  pairs,
  partition,
  PROC_NULL,
  startAll,
  testAll,
  view,
  waitAll,
} from 'tsmpi';
import { range } from './elements.js';

const { world, self } = init();
const { rank, size } = world;
const [previous, next] = [rank + size - 1, rank + 1].map((other) => other % size);
const { int32, float64 } = Datatype;

describe('corners of the standard', () => {
  const made = [];
  const kept = (resource) => (made.push(resource), resource);
  afterEach(() => made.splice(0).forEach((resource) => resource?.free()));

  const receives = {
    recv: (into, source) => world.recv(into, source),
    irecv: (into, source) => world.irecv(into, source).wait(),
    recvInit: (into, source) => kept(world.recvInit(into, source)).start().wait(),
    mprobe: (into, source) => world.mprobe(source).recv(into),
  };

  it('a message may end inside an item, and the result counts its elements', () => {
    const layouts = [
      [kept(Datatype.contiguous(2, int32)), [1, 2, 3, 0, 0, 0]],
      [kept(Datatype.vector(2, 1, 2, int32)), [1, 0, 2, 3, 0, 0]],
    ];
    for (const [dest, source] of [
      [next, previous],
      [rank, rank],
    ]) {
      for (const [type, expected] of layouts) {
        const into = () => view(new Int32Array(6), type, { count: 2 });
        const results = Object.values(receives).map((receive) => {
          const sending = world.isend(Int32Array.of(1, 2, 3), dest);
          const result = receive(into(), source);
          sending.wait();
          return result;
        });
        results.push(world.sendrecv(Int32Array.of(1, 2, 3), dest, into(), source));
        for (const { data, count, elements } of results)
          expect([[...data.array], count, elements]).to.eql([expected, 1, 3]);
      }
    }
  });

  it('so may one of mixed elements, which a probe counts too', () => {
    const item = kept(Datatype.struct([1, 2], [0, 8], [float64, int32]));
    const shorter = kept(Datatype.struct([1, 1, 1], [0, 16, 24], [item, float64, int32]));
    const bytes = Uint8Array.from(range(32), (i) => i + 1);
    const sending = world.isend(view(bytes, shorter), next);
    const probed = world.probe(previous);
    const { data, count, elements } = world.recv(view(new Uint8Array(32), item, { count: 2 }), previous);
    sending.wait();
    expect([data.array, count, elements, probed.elements(item)]).to.eql([bytes.slice().fill(0, 28), 1, 5, 5]);
    expect(() => probed.count(item)).to.throw('not a whole number');
  });

  it('but not inside an element [misuse]', () => {
    const into = view(new Int32Array(4), kept(Datatype.contiguous(2, int32)), { count: 2 });
    const receive = () => world.sendrecv(new Uint8Array(10), next, into, previous);
    expect(receive).to.throw('not a whole number of int32 elements').with.property('code', 'MPI_ERR_TYPE');
  });

  it("a rank's block of an array may be empty", () => {
    const sizes = [1, 3];
    const { start, shape } = blockOf(world, sizes);
    const type = kept(Datatype.subarray({ sizes, subsizes: shape, starts: start }, int32));
    const { count, data } = world.sendrecv(view(Int32Array.of(1, 2, 3), type), next, Int32Array, previous);
    expect([type.size, type.lowerBound, type.extent]).to.eql([4 * shape[0] * shape[1], 0, 12]);
    expect([
      world.allreduce(count, 'sum'),
      world.allreduce(
        data.reduce((a, b) => a + b, 0),
        'sum',
      ),
    ]).to.eql([3, 6]);

    const nothing = [
      Datatype.subarray({ sizes: [4, 2], subsizes: [0, 2], starts: [4, 0] }, int32),
      Datatype.subarray({ sizes: [0], subsizes: [0], starts: [0] }, int32),
      Datatype.darray({ sizes: [0, 3], grid: [2, 1], rank: 1 }, int32),
    ].map(kept);
    expect(nothing.map(({ size, extent }) => [size, extent])).to.eql([
      [0, 32],
      [0, 0],
      [0, 0],
    ]);
  });

  it('a block of length 0 has no say in what a type holds', () => {
    const type = kept(Datatype.struct([1, 0], [0, 0], [int32, float64]));
    const all = world.allgather(view(Int32Array.of(rank), type), { into: new Int32Array(size) });
    expect([...all]).to.eql(range(size));
  });

  it('a collective takes packed bytes, and a pair, for the elements that they hold', () => {
    const packed = world.pack(Int32Array.of(rank));
    const all = world.allgather(view(packed, Datatype.packed, { count: packed.length }), {
      into: new Int32Array(size),
    });
    expect([...all]).to.eql(range(size));
    const flat = world.allgather(pairs(Int32Array.of(7), rank), { into: new Int32Array(2 * size) });
    expect([...flat]).to.eql(range(size).flatMap((other) => [7, other]));
    const other = pairs(new Float32Array(size), 0);
    expect(() => world.allgather(pairs(Int32Array.of(7), rank), { into: other })).to.throw('does not convert');
  });

  it('an empty piece may be said to lie outside its buffer', () => {
    const [counts, places] = [range(size).map((other) => Number(other === 0)), range(size).map((other) => 99 * other)];
    const into = partition(new Int32Array(1), counts, places);
    expect(world.allgatherv(new Int32Array(counts[rank]).fill(5), { into })).to.eql(Int32Array.of(5));
  });

  it('a buffered send to PROC_NULL needs no room', () => {
    init().attachBuffer(1024);
    waitAll([world.isend(new Uint8Array(4096), PROC_NULL, { mode: 'buffered' })]);
    expect(init().detachBuffer()).to.equal(1024);
  });

  it('persistent transfers with PROC_NULL end under every way of waiting', async () => {
    const into = Int32Array.of(7);
    const requests = [world.recvInit(into, PROC_NULL), world.sendInit(into, PROC_NULL)].map(kept);
    for (const complete of [waitAll, testAll, (list) => Promise.all(list)]) {
      startAll(requests);
      expect(await complete(requests)).to.eql([
        { data: Int32Array.of(7), source: PROC_NULL, tag: ANY_TAG, count: 0 },
        undefined,
      ]);
    }
  });

  it('a partitioned transfer may be empty, or go to PROC_NULL', function () {
    if (!init().features.partitioned) this.skip();
    for (const [length, dest, source] of [
      [0, next, previous],
      [4, PROC_NULL, PROC_NULL],
    ]) {
      const receiving = kept(world.precvInit(new Int32Array(length), 2, source));
      const sending = kept(world.psendInit(new Int32Array(length), 2, dest));
      for (let round = 0; round < 2; round++) {
        receiving.start();
        sending.start().ready([0, 1]);
        expect(waitAll([receiving, sending])[0]).to.include({ source, count: 0 });
        expect(receiving.arrived(1)).to.equal(true);
      }
    }
  });

  it('a grid may have no dimensions, and a graph no nodes', () => {
    const point = kept(world.cartesian({ dims: [] }));
    expect(point && [point.size, point.dims, point.rankOf([]), point.coordsOf(0)]).to.eql(
      rank === 0 ? [1, [], 0, []] : undefined,
    );
    const alone = kept(kept(world.cartesian({ dims: [0, 0] })).sub([false, false]));
    expect([alone.size, alone.dims, alone.allreduce(rank, 'sum'), alone.neighborAllgather(1).length]).to.eql([
      1,
      [],
      rank,
      0,
    ]);
    expect([dimsCreate(1, []), world.graph({ neighbors: [] })]).to.eql([[], undefined]);
  });

  it('some ranks of a grid make a communicator that has no topology', () => {
    const grid = kept(world.cartesian({ dims: [0] }));
    const group = kept(kept(grid.group()).incl([0]));
    const made = [grid.create(group), grid.createGroup(group)].map(kept);
    expect(made.map((comm) => comm?.constructor.name)).to.eql(Array(2).fill(rank === 0 ? 'Communicator' : undefined));
  });

  it('a rank with no edges one way need give no weights for them', () => {
    const last = size - 1;
    const edges = { sources: rank === last ? [0] : [], destinations: rank === 0 ? [last] : [] };
    const weights = {
      ...(rank !== 0 && { sourceWeights: edges.sources.map(() => 3) }),
      ...(rank === 0 && { destinationWeights: [3] }),
    };
    const graph = kept(world.distGraphAdjacent({ ...edges, ...weights, ...(size === 1 && { sourceWeights: [3] }) }));
    expect([graph.sourceWeights, graph.destinationWeights]).to.eql(
      Object.values(edges).map((ends) => ends.map(() => 3)),
    );
  });

  it('a range of ranks may be bounded by a number that is no rank', () => {
    const group = kept(self.group());
    expect(
      [
        [0, 4, 5],
        [0, -1, -2],
      ].map((ranks) => kept(group.rangeIncl([ranks])).size),
    ).to.eql([1, 1]);
    expect(() => group.rangeIncl([[0, 5, 5]])).to.throw(RangeError, 'the last rank of ranges[0]');
  });

  it('a wrong array for a view is told the right one once', () => {
    expect(() => view(new Int32Array(1), Datatype.char)).to.throw(/cannot hold char; use a Uint8Array$/);
  });
});
